"""Labelled training examples: real EEG, seen through another cap and amplifier, plus sources."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from rv.detect.model_input import AVERAGE_FROM, model_kernel
from rv.detect.tfcnn.inputs import SAMPLES_PER_STEP, SFREQ, STEP_RATE
from rv.detect.tfcnn.network import LEARNED_KINDS
from rv.learn.simulation import scenes
from rv.learn.simulation.artifacts import Artifact
from rv.learn.simulation.montages import Montage
from rv.learn.simulation.stage import Source, Stage

Floats = NDArray[np.float32]

#: Labels. They are ordered so that the maximum combines them; `UNSURE` is left out of the loss.
CLEAN, UNSURE, ARTIFACT = 0.0, 0.5, 1.0

#: Filtering by FFT wraps around, so a stage is longer than the example cut from it.
STAGE_STEPS, EXAMPLE_STEPS = 20 * STEP_RATE, 16 * STEP_RATE

_N_SAMPLES = STAGE_STEPS * SAMPLES_PER_STEP
_KEPT = slice((STAGE_STEPS - EXAMPLE_STEPS) // 2, (STAGE_STEPS + EXAMPLE_STEPS) // 2)
# Below this share of the size that is marked, an artifact counts as clean.
_NEGLIGIBLE = 0.65
# Against a distant reference, everything is about this much larger than against the average.
_UNAVERAGED = 1.4
# The frontal row, F7 to F8, lies further forward than this.
_FOREHEAD = 0.5


class Background(NamedTuple):
    """Real EEG as the network is given it, at the 19 sites, with a label for each step.

    `forehead_labels` tolerate more eye movement, for montages that have no other electrodes.
    """

    signal: Floats
    labels: Floats
    abnormal: bool = False
    forehead_labels: Floats | None = None


class Example(NamedTuple):
    """The network's two inputs, and a label for each of its three outputs."""

    signal: Floats
    layout: Floats
    artifact: Floats
    kinds: Floats
    channels: Floats


def make_example(rng: np.random.Generator, background: Background, montage: Montage) -> Example:
    sparse = len(montage.to_channels) < AVERAGE_FROM
    forehead_only = sparse and bool(montage.layout[:, 1].min() > _FOREHEAD)
    stage = Stage(rng, montage.electrodes, SFREQ, _N_SAMPLES, forehead_only)
    start = rng.integers(len(background.labels) - STAGE_STEPS + 1)
    real = background.signal[:, start * SAMPLES_PER_STEP :][:, :_N_SAMPLES]
    real_labels = background.labels
    if forehead_only and background.forehead_labels is not None:
        real_labels = background.forehead_labels
    real_labels = real_labels[start : start + STAGE_STEPS]

    sources = scenes.random_nuisance(stage)
    gain = stage.log_uniform(0.6, 1.7)
    if large_brain := stage.chance(0.2 if background.abnormal else 0.4):
        sources += scenes.random_large_brain(stage)
        gain *= stage.log_uniform(0.3, 1)
        real_labels = np.minimum(real_labels, UNSURE)

    amplifier = _random_amplifier(stage)
    gains = gain * rng.lognormal(0, stage.uniform(0, 0.2), len(montage.electrodes))
    response = _band_pass() * amplifier
    signal = (montage.to_channels * gains @ montage.from_ten_twenty).astype(np.float32) @ real
    signal += stage.log_uniform(0.5, 5) * _sensor_noise(rng, montage)
    if np.ndim(amplifier):
        signal = _filtered(signal, amplifier)
    for source in sources:
        signal += np.dot(*_recorded(source, montage, response))

    rms = _rms(signal)
    level = rms.mean(axis=1, keepdims=True)
    # Another montage may hide the recording's own artifacts.
    shows = (rms > 1.5 * level).any(axis=0)
    real_labels = np.where(shows, real_labels, np.minimum(real_labels, UNSURE))
    fast_level = 0.7 * _rms(np.diff(signal, prepend=signal[:, :1])).mean(axis=1, keepdims=True)
    fast_level = np.maximum(fast_level, 0.3 * level)
    unknown = np.minimum(real_labels, UNSURE)
    kinds = np.tile(unknown, (len(LEARNED_KINDS), 1))
    channels = np.tile(unknown, (len(signal), 1))
    for artifact in scenes.random_artifacts(stage, background.abnormal or large_brain):
        fields, waves = _recorded(artifact.source, montage, response)
        signal += (added := np.dot(fields, waves))
        around = fast_level if artifact.kind == "muscle" else level
        least = artifact.least * (_UNAVERAGED if sparse else 1)
        least_here = np.maximum(least, artifact.contrast * around)
        labels = _labels(artifact, _rms(added) / least_here)
        anywhere = labels.max(axis=0)
        row = LEARNED_KINDS.index(artifact.kind)
        kinds[row] = np.maximum(kinds[row], anywhere)
        if not sparse:
            # The average carries an artifact into channels whose electrodes never saw it.
            own = np.dot(fields - np.median(fields, axis=0), waves)
            labels = np.minimum(_labels(artifact, _rms(own) / least_here), anywhere)
        np.maximum(channels, labels, out=channels)

    overall = np.maximum(real_labels, kinds.max(axis=0))
    if stage.chance(0.1):
        silent = _random_silence(stage)
        signal[:, silent.repeat(SAMPLES_PER_STEP)] = 0
        for labels in (overall, kinds, channels):
            labels[..., silent] = UNSURE
    kept = signal[:, _KEPT.start * SAMPLES_PER_STEP : _KEPT.stop * SAMPLES_PER_STEP]
    return Example(kept, montage.layout, overall[_KEPT], kinds.T[_KEPT], channels.T[_KEPT])


def _labels(artifact: Artifact, size: Floats) -> Floats:
    """Return (channels x steps) labels from a size of which 1 is just worth marking."""
    # A slow swing is an artifact as it passes through zero, too.
    size = ndimage.maximum_filter1d(size, 5 if artifact.kind == "muscle" else 13)
    times = (np.arange(STAGE_STEPS) + 0.5) / STEP_RATE
    onsets, ends = np.array(artifact.spans).T[:, :, None]
    outside = np.maximum(onsets - times, times - ends).min(axis=0)
    marked = (size >= 1) & (outside <= 0)
    # The high-pass spreads a large slow artifact well beyond its span. A blink's dips are left.
    spread = (size >= 2.5) & (artifact.margin > 0.2)
    doubtful = ((size >= _NEGLIGIBLE) & (outside <= artifact.margin)) | spread
    return np.where(marked, ARTIFACT, UNSURE * doubtful).astype(np.float32)


def _rms(signal: Floats) -> Floats:
    """Return each step's RMS over the half second around it."""
    power = (signal * signal).reshape(len(signal), -1, SAMPLES_PER_STEP)
    mean = power @ np.full(SAMPLES_PER_STEP, 1 / SAMPLES_PER_STEP, np.float32)
    return np.sqrt(np.abs(ndimage.uniform_filter1d(mean, 9)))


def _recorded(source: Source, montage: Montage, response: NDArray) -> tuple[Floats, Floats]:
    """Return a source's fields at the channels, and its waves after the filters."""
    fields = (montage.to_channels @ source.fields).astype(np.float32)
    return fields, _filtered(source.waves.astype(np.float32), response)


def _filtered(signal: Floats, response: NDArray) -> Floats:
    return fft.irfft(fft.rfft(signal) * response.astype(np.complex64))


def _random_amplifier(stage: Stage) -> NDArray:
    """Return the response of the filters, and of the sampling rate, that a file came with."""
    f = stage.frequencies
    response = np.array(1.0)
    if stage.chance(0.3):
        response = response * 1j * f / (1j * f + stage.log_uniform(0.1, 1))
    elif stage.chance(0.1):
        response = response * f**4 / (f**4 + stage.uniform(0.4, 1) ** 4)
    if stage.chance(0.25):
        response = response / np.sqrt(1 + (f / stage.uniform(15, 45)) ** stage.log_uniform(4, 30))
    return response


def _random_silence(stage: Stage) -> NDArray[np.bool_]:
    """Return the steps outside a recording that starts or ends here, or those of a gap."""
    first, last = np.sort(stage.rng.integers(_KEPT.start, _KEPT.stop, 2))
    steps = np.arange(STAGE_STEPS)
    within = (steps >= first) & (steps <= last)
    choices = (steps < first, steps > last, ~within, within)
    return choices[stage.rng.integers(len(choices))]


def _sensor_noise(rng: np.random.Generator, montage: Montage) -> Floats:
    """Return about 1 µV at each electrode, so that an interpolated one is more than a mix."""
    n = len(montage.electrodes)
    start = rng.integers(_noise_bank().shape[1] - _N_SAMPLES)
    noise = _noise_bank()[rng.permutation(len(_noise_bank()))[:n], start : start + _N_SAMPLES]
    sizes = rng.lognormal(0, 0.3, n)
    # Now and then one is poor throughout. That is a bad channel, not a span to mark.
    sizes[rng.integers(n)] *= rng.uniform(1, 4) if rng.random() < 0.15 else 1
    return (montage.to_channels * sizes).astype(np.float32) @ noise


@cache
def _noise_bank() -> Floats:
    stage = Stage(np.random.default_rng(0), np.empty((0, 3)), SFREQ, 20 * _N_SAMPLES)
    rows = [stage.noise(1, 0.5, 45, slope)[0] for slope in np.linspace(-0.7, -0.1, 48)]
    return np.array(rows, np.float32)


@cache
def _band_pass() -> NDArray:
    return np.abs(fft.rfft(model_kernel(float(SFREQ)), _N_SAMPLES))
