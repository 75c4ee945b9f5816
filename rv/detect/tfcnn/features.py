"""The network's fixed front end: Morlet power and compressed waveforms, a step at a time."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from rv.detect.tfcnn.inputs import N_ESTIMATES, SAMPLES_PER_STEP, SFREQ, STEP_RATE

#: Centres of the Morlet wavelets, in Hz.
FREQUENCIES = (2.0, 4.0, 7.0, 10.0, 14.0, 19.0, 25.0, 32.0, 39.0)
#: Added to power, in µV², before its logarithm.
POWER_FLOOR = 0.02

_N_BANDS = len(FREQUENCIES)
_KERNEL_STEPS = 13
_WAVE_PHASES, _WAVE_CUT_OFF = 4, 22.0
_BASELINE_SECONDS = 5
_SILENT_POWER = 0.004

N_LOCAL = _N_BANDS + _WAVE_PHASES + 3
N_BASELINE = _N_BANDS
N_FIELD = 2 * N_ESTIMATES


class Features(NamedTuple):
    """All have the batch first and the features last.

    Attributes
    ----------
    local : (batch, channels, steps, N_LOCAL)
        Log power, the waveform, and how the waveform differs from the neighbours'.
    baseline : (batch, channels, seconds, N_BASELINE)
        Log power in the quietest second nearby, which tells steady muscle tone from a burst.
    field : (batch, 1, steps, N_FIELD)
        The waveforms of the gaze and of the brain's field, as the layout estimates them.
    """

    local: Tensor
    baseline: Tensor
    field: Tensor
    layout: Tensor


class FrontEnd(nn.Module):
    kernels: Tensor

    def __init__(self) -> None:
        super().__init__()
        self.register_buffer("kernels", _kernels(), persistent=False)

    @torch.no_grad()
    def forward(self, signal: Tensor, layout: Tensor) -> Features:
        power, wave = self.transform(signal)
        # The filter rings into a flat stretch, but only slowly.
        silent = power[..., FREQUENCIES.index(10) :].sum(3) < _SILENT_POWER
        log_power = power.add_(POWER_FLOOR).log_().mul_(0.4).sub_(0.8)
        slow = (wave[..., ::2] + wave[..., 1::2]).flatten(2) / 2
        by_step = (*wave.shape[:3], 2)

        directions = layout[..., :3]
        closeness = 6 * directions @ directions.mT
        closeness.diagonal(dim1=1, dim2=2).fill_(-torch.inf)
        residual = (slow - closeness.softmax(2) @ slow).view(by_step)
        wave = _compressed(wave)
        size = (wave[..., 1:2] + wave[..., 2:3]).abs() / 2
        local = torch.cat([log_power, wave, _compressed(residual), size], 3)

        estimates = _compressed(layout[..., 3:].mT @ slow).unflatten(2, by_step[2:])
        field = estimates.transpose(1, 2).flatten(2)[:, None]
        return Features(local, _baseline(log_power, silent), field, layout)

    def transform(self, signal: Tensor) -> tuple[Tensor, Tensor]:
        """Return each step's Morlet power (µV²) and four samples of its low-passed waveform."""
        frames = signal.unflatten(2, (-1, SAMPLES_PER_STEP)).permute(0, 3, 1, 2)
        bank = functional.conv2d(frames, self.kernels, padding=(0, _KERNEL_STEPS // 2))
        real, imaginary, wave = bank.permute(0, 2, 3, 1).split(
            [_N_BANDS, _N_BANDS, _WAVE_PHASES], 3
        )
        return torch.addcmul(real * real, imaginary, imaginary), wave.contiguous()


def _compressed(microvolts: Tensor) -> Tensor:
    """Keep small values linear and turn ratios of large ones into differences."""
    return microvolts.abs().div_(20).add_(1).log_().mul_(1.5).copysign_(microvolts)


def _baseline(log_power: Tensor, silent: Tensor) -> Tensor:
    by_second = log_power.unflatten(2, (-1, STEP_RATE)).mean(3)
    # A gap, a flat line or the silence beyond the recording's ends, is not a quiet second.
    by_second.masked_fill_(silent.unflatten(2, (-1, STEP_RATE)).any(3, keepdim=True), 4.0)
    reach = _BASELINE_SECONDS
    return -functional.max_pool2d(-by_second, (2 * reach + 1, 1), 1, (reach, 0))


def _kernels() -> Tensor:
    length = _KERNEL_STEPS * SAMPLES_PER_STEP
    times = (np.arange(length) - (length - 1) / 2) / SFREQ
    frequencies = np.array(FREQUENCIES)[:, None]
    # The highest wavelet must be long enough to reject 50 Hz, which the band-pass only halves.
    widths = np.maximum(0.2 / frequencies**0.5, 0.055)
    envelopes = np.exp(-0.5 * (times / widths) ** 2)
    envelopes *= 2 / envelopes.sum(axis=1, keepdims=True)
    wavelets = envelopes * np.exp(2j * np.pi * frequencies * times)
    wavelets -= envelopes / 2 * wavelets.sum(axis=1, keepdims=True)

    phases = (np.arange(_WAVE_PHASES) - (_WAVE_PHASES - 1) / 2) / _WAVE_PHASES / STEP_RATE
    offsets = times - phases[:, None]
    low_pass = np.sinc(2 * _WAVE_CUT_OFF * offsets) * np.exp(-0.5 * (offsets / 0.025) ** 2)
    low_pass /= low_pass.sum(axis=1, keepdims=True)

    kernels = np.vstack([wavelets.real, wavelets.imag, low_pass])
    # Denormal numbers would slow the convolution many times over.
    kernels[np.abs(kernels) < 1e-9] = 0
    polyphase = kernels.reshape(-1, 1, _KERNEL_STEPS, SAMPLES_PER_STEP)
    return torch.tensor(polyphase, dtype=torch.float32).permute(0, 3, 1, 2)
