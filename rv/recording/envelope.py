"""Thinning without skipping: each bin's minimum and maximum, so that no spike is lost."""

import numpy as np
from numpy.typing import NDArray

from rv.progress import Progress, ignore_progress
from rv.recording.recording import Recording

Points = NDArray[np.float32]
# Each bin's minimum and maximum, and whether it ends lower than it begins.
_Bins = tuple[NDArray[np.floating], NDArray[np.floating], NDArray[np.bool_]]

_PYRAMID_BYTES = 24_000_000
_SMALLEST_BIN = 64
_SHORT_BIN = 48
# Values handled at once; few enough to stay in the processor's cache.
_CACHED_VALUES = 65_000


def envelope(values: NDArray[np.floating], step: int) -> Points:
    """Return two points for each `step` values of each row, or the values if `step` is 1.

    The minimum comes first where the bin rises. A bin is NaN only if all of it is.
    """
    if step == 1:
        return values.astype(np.float32)
    points = np.empty((len(values), 2 * -(-values.shape[1] // step)), np.float32)
    describe = _long_bins if step > _SHORT_BIN else _short_bins
    n_rows = max(_CACHED_VALUES // max(values.shape[1], 1), 1)
    for first in range(0, len(values), n_rows):
        rows = slice(first, first + n_rows)
        low, high, falls = describe(values[rows], step)
        points[rows, 0::2] = np.where(falls, high, low)
        points[rows, 1::2] = np.where(falls, low, high)
    return points


def _long_bins(values: NDArray[np.floating], step: int) -> _Bins:
    starts = np.arange(0, values.shape[1], step)
    falls = values[:, ::step] > values[:, np.minimum(starts + step, values.shape[1]) - 1]
    return np.fmin.reduceat(values, starts, 1), np.fmax.reduceat(values, starts, 1), falls


def _short_bins(values: NDArray[np.floating], step: int) -> _Bins:
    """NumPy spends longer starting on a short bin than reading it, so the bins go side by side."""
    n_rows, length = values.shape
    padded = np.empty((n_rows, length + -length % step), np.float32)
    padded[:, :length], padded[:, length:] = values, values[:, -1:]
    bins = np.ascontiguousarray(padded.reshape(-1, step).T).reshape(step, n_rows, -1)
    return np.fmin.reduce(bins), np.fmax.reduce(bins), bins[0] > bins[-1]


def read_envelope(recording: Recording, step: int, first_bin: int, last_bin: int) -> Points:
    """Return the envelope of bins ``first_bin:last_bin``, reading a chunk at a time."""
    start, stop = first_bin * step, min(last_bin * step, recording.n_samples)
    length = recording.chunk_length(step)
    parts = [
        envelope(recording.read(first, min(first + length, stop)), step)
        for first in range(start, stop, length)
    ]
    return parts[0] if len(parts) == 1 else np.hstack(parts)


def pyramid_bin(n_channels: int, n_samples: int) -> int:
    """Return the samples in a bin of a recording's pyramid: a power of two."""
    needed = 8 * n_channels * n_samples // _PYRAMID_BYTES
    return max(_SMALLEST_BIN, 1 << needed.bit_length())


class Pyramid:
    """The envelope of a whole recording in bounded memory, from which wider ones are made."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self.bin = pyramid_bin(len(recording.ch_types), recording.n_samples)
        n_bins = -(-recording.n_samples // self.bin)
        self._points = np.full((len(recording.ch_types), 2 * n_bins), np.nan, np.float32)
        self._bins_built = 0

    @property
    def is_built(self) -> bool:
        return 2 * self._bins_built == self._points.shape[1]

    def build(self, progress: Progress = ignore_progress) -> None:
        """Read the recording, carrying on where an interrupted call stopped."""
        n_bins = self._points.shape[1] // 2
        while (first := self._bins_built) < n_bins:
            last = min(first + self._recording.chunk_length(self.bin) // self.bin, n_bins)
            self._points[:, 2 * first : 2 * last] = read_envelope(
                self._recording, self.bin, first, last
            )
            self._bins_built = last
            progress(last / n_bins)

    def read(self, step: int, first_bin: int, last_bin: int) -> tuple[Points, bool]:
        """Return `read_envelope` for a multiple of `bin`, and whether all of it is built yet."""
        per_bin = 2 * step // self.bin
        stop = min(last_bin * per_bin, self._points.shape[1])
        built = stop <= 2 * self._bins_built
        return envelope(self._points[:, first_bin * per_bin : stop], per_bin), built
