"""Stretches in which a channel is missing, stuck or clipped.

This is a rule on the recorded samples: filtering and re-referencing hide a flat line.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from rv.detect.tfcnn.inputs import STEP_RATE
from rv.recording.recording import CHUNK_VALUES, Recording, Samples

# Less than an amplifier's own noise, peak to peak over `_MIN_STEPS`.
_FLAT_VOLTS = 1e-6
_MIN_STEPS = STEP_RATE // 2
_LIVE_VOLTS = 5e-6
_N_PROBES = 24


class FlatFinder:
    """Finds flat steps in those of `channels` that are good and carry a signal elsewhere.

    A channel that never does is the reference or a bad channel: no reason to reject all time.

    Attributes
    ----------
    typical_volts : float
        The median peak-to-peak amplitude of a second.
    dead : list of str
        The good channels that are flat wherever they were probed.
    """

    def __init__(self, recording: Recording, channels: Sequence[str]) -> None:
        self._recording = recording.pick(channels)
        self._piece = max(CHUNK_VALUES // len(recording.ch_types), 1)
        spans = self._probe()
        good = np.array([name not in recording.bads for name in channels])
        live = good & (np.quantile(spans, 0.9, axis=0) > _LIVE_VOLTS)
        self._watched = live if live.any() else good
        self.typical_volts = float(np.median(spans[:, good]))
        dead = good & ~self._watched & (spans.max(axis=0) < _FLAT_VOLTS)
        self.dead = [name for name, is_dead in zip(channels, dead, strict=True) if is_dead]

    def flat(self, start: int, stop: int) -> NDArray[np.bool_]:
        """Return (steps x channels) for steps ``start:stop``."""
        recording, reach = self._recording, _MIN_STEPS - 1
        edges = np.arange(start - reach, stop + reach + 1) * (recording.sfreq / STEP_RATE)
        inside = (edges[:-1] >= 0) & (edges[:-1] < recording.n_samples)
        low = np.full((len(inside), len(self._watched)), -np.inf)
        high = -low
        firsts = edges[:-1][inside].astype(np.int64)
        low[inside], high[inside] = self._extremes(firsts, int(edges[1:][inside][-1]))

        with np.errstate(invalid="ignore"):
            missing = inside[:, None] & ~np.isfinite(high - low)
            spans = _runs(high).max(axis=2) - _runs(low).min(axis=2)
        stuck = _runs(spans < _FLAT_VOLTS).any(axis=2)
        return (stuck | missing[reach:-reach]) & self._watched

    def _extremes(self, firsts: NDArray[np.int64], end: int) -> tuple[Samples, Samples]:
        """Return the lowest and highest value from each of `firsts` to the next."""
        edges = np.r_[firsts, end]
        count = max(int(self._piece * STEP_RATE / self._recording.sfreq), 1)
        lows, highs = [], []
        for index in range(0, len(firsts), count):
            starts = firsts[index : index + count]
            # Below the step rate, a step may hold no sample of its own.
            data = self._recording.read(starts[0], max(edges[index + len(starts)], starts[-1] + 1))
            lows.append(np.minimum.reduceat(data, starts - starts[0], axis=1))
            highs.append(np.maximum.reduceat(data, starts - starts[0], axis=1))
        return np.hstack(lows).T, np.hstack(highs).T

    def _probe(self) -> Samples:
        """Return the (probes x channels) peak-to-peak amplitudes of evenly spread seconds."""
        recording = self._recording
        length = round(recording.sfreq)
        starts = np.linspace(0, max(recording.n_samples - length, 0), _N_PROBES).astype(np.int64)
        with np.errstate(invalid="ignore"):
            spans = [np.ptp(recording.read(start, start + length), axis=1) for start in starts]
        return np.nan_to_num(spans, nan=0, posinf=0)


def _runs(values: NDArray) -> NDArray:
    return sliding_window_view(values, _MIN_STEPS, axis=0)
