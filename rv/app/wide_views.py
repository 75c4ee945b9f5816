"""Envelopes of any width, and the overview strip's summary, without keeping the page waiting."""

import threading

import numpy as np

from rv.app.jobs import Jobs
from rv.progress import Progress
from rv.recording.envelope import Points, Pyramid, envelope, pyramid_bin, read_envelope
from rv.recording.filters import filtered_rows
from rv.recording.recording import CHUNK_VALUES, Recording

_OVERVIEW_BINS = 2000
_PYRAMIDS_KEPT = 2
# Up to this many values are read while the page waits.
_DIRECT_VALUES = 3 * CHUNK_VALUES


class Envelopes:
    def __init__(self, jobs: Jobs) -> None:
        self._jobs = jobs
        self._lock = threading.Lock()
        self._pyramids: dict[str, Pyramid] = {}

    def read(
        self, signal: Recording, version: str, step: int, first: int, last: int
    ) -> tuple[Points, bool]:
        """Return bins ``first:last`` of `step` samples, and whether they are complete yet."""
        n_channels = len(signal.ch_types)
        is_small = (last - first) * step * n_channels <= _DIRECT_VALUES
        fits_pyramid = step % pyramid_bin(n_channels, signal.n_samples) == 0
        if fits_pyramid and (not is_small or version in self._pyramids):
            points, complete = self._pyramid(signal, version).read(step, first, last)
            if complete or not is_small:
                return points, complete
        return read_envelope(signal, step, first, last), True

    def _pyramid(self, signal: Recording, version: str) -> Pyramid:
        with self._lock:
            if version not in self._pyramids:
                if len(self._pyramids) == _PYRAMIDS_KEPT:
                    oldest = next(iter(self._pyramids))
                    self._jobs.cancel(f"pyramid-{oldest}")
                    del self._pyramids[oldest]
                self._pyramids[version] = pyramid = Pyramid(signal)

                def build(progress: Progress) -> None:
                    try:
                        pyramid.build(progress)
                    except Exception:
                        self._pyramids.pop(version, None)
                        raise

                self._jobs.start(f"pyramid-{version}", "Reading the whole recording", build)
            return self._pyramids[version]


class Overview:
    """The mean peak-to-peak amplitude along a recording, in SI units; NaN where not yet read."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        self.step = max(-(-recording.n_samples // _OVERVIEW_BINS), 2)
        self.amplitudes = np.full(-(-recording.n_samples // self.step), np.nan, np.float32)
        self.bins_built = 0

    def build(self, progress: Progress) -> None:
        recording = self._recording
        rows = recording.rows_of_type("eeg") or filtered_rows(recording) or [0]
        for start, stop in recording.chunks(self.step):
            points = envelope(recording.read(start, stop), self.step)[rows]
            amplitudes = np.nan_to_num(np.abs(points[:, 1::2] - points[:, ::2])).mean(axis=0)
            self.amplitudes[self.bins_built : self.bins_built + len(amplitudes)] = amplitudes
            self.bins_built += len(amplitudes)
            progress(stop / recording.n_samples)
