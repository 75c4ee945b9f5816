"""From 1-s windows to the network's input: Morlet power in 256 grey levels."""

from functools import lru_cache

import numpy as np
import torch

from rv.detect.tfcnn_paper.windows import window_length

FREQUENCIES = np.geomspace(0.5, 45, 45)
TIMES = np.arange(100) / 100

_FWHM_SECONDS = np.geomspace(1.2, 0.2, len(FREQUENCIES))
_WAVELET_REACH_SECONDS = 2
_WHITE = 255
# Smaller weights change nothing in float32, and their products are denormal, which is slow.
_NEGLIGIBLE = 1e-12


def images(windows: torch.Tensor, sfreq: float) -> torch.Tensor:
    """Turn (windows, channels, samples) in volts into (windows, channels, 45, 100) from 0 to 1."""
    microvolts = windows.float() * 1e6
    parts = (microvolts @ _wavelet_matrix(sfreq, windows.device)).square_()
    real, imaginary = parts.chunk(2, dim=-1)
    power = (real + imaginary).flatten(1)
    power -= power.amin(dim=1, keepdim=True)
    # A window with no signal has no range, and stays black.
    power /= power.amax(dim=1, keepdim=True).clamp_min(torch.finfo(power.dtype).tiny)
    levels = power.mul_(_WHITE).floor_().div_(_WHITE)
    return levels.view(*windows.shape[:2], len(FREQUENCIES), len(TIMES))


@lru_cache(maxsize=4)
def _wavelet_matrix(sfreq: float, device: torch.device) -> torch.Tensor:
    """Return (samples, 2 x 45 x 100): a zero-padded convolution, read only where it is kept."""
    length = window_length(sfreq)
    reach = round(_WAVELET_REACH_SECONDS * sfreq)
    times = np.arange(-reach, reach + 1) / sfreq
    samples = np.arange(length)
    kept = np.abs(samples[:, None] / sfreq - TIMES).argmin(axis=0)
    lags = reach + kept - samples[:, None]

    matrix = np.empty((length, 2, len(FREQUENCIES), len(TIMES)), np.float32)
    for row, (frequency, fwhm) in enumerate(zip(FREQUENCIES, _FWHM_SECONDS, strict=True)):
        wavelet = np.exp(2j * np.pi * frequency * times - 4 * np.log(2) * (times / fwhm) ** 2)
        # The peak is taken on the grid of the FFT that the published transform convolves with.
        wavelet /= np.abs(np.fft.fft(wavelet, length + len(times) - 1)).max()
        for index, part in enumerate((wavelet.real, wavelet.imag)):
            matrix[:, index, row] = np.where(np.abs(part) < _NEGLIGIBLE, 0, part)[lags]
    return torch.from_numpy(matrix.reshape(length, -1)).to(device)
