"""A recording as MNE's Raw."""

from collections.abc import Iterable
from typing import Any, Self

import mne

from rv.annotations.mark import Mark
from rv.files.formats.boundaries import with_boundary_marks
from rv.files.formats.mne_annotations import annotate
from rv.recording.recording import Recording, Samples


def to_raw(recording: Recording, marks: Iterable[Mark] = ()) -> mne.io.BaseRaw:
    """Return a Raw that reads on demand. After ``load_data()`` it is a plain ``RawArray``."""
    raw = LazyRaw(recording)
    annotate(raw, storable_marks(marks, recording))
    return raw


def storable_marks(marks: Iterable[Mark], recording: Recording) -> list[Mark]:
    """Return the marks in order, with one on each boundary and no channel that is not there."""
    names = set(recording.ch_names)
    known = [
        mark._replace(channels=tuple(name for name in mark.channels if name in names))
        for mark in marks
    ]
    return sorted(with_boundary_marks(known, recording), key=lambda m: (m.onset, m.duration))


class LazyRaw(mne.io.BaseRaw):
    def __init__(self, recording: Recording) -> None:
        super().__init__(
            recording.info.copy(),
            first_samps=[recording.first_samp],
            last_samps=[recording.first_samp + recording.n_samples - 1],
            raw_extras=[{"source": _Shared(recording)}],
            verbose="error",
        )
        self._raw_extras[0]["cals"] = self._cals.copy()
        # MNE keeps a constructor's arguments, and would copy the recording with them.
        self._init_kwargs = None

    def _read_segment_file(
        self, data: Samples, idx: Any, fi: int, start: int, stop: int, cals: Any, mult: Any
    ) -> None:
        extras = self._raw_extras[fi]
        recording = extras["source"].recording
        block = recording.read(start - recording.first_samp, stop - recording.first_samp)[idx]
        # `mult` projects numbers as a file would store them, before calibration.
        data[:] = block if mult is None else mult @ (block / extras["cals"][idx, None])

    def _preload_data(self, preload: Any) -> None:
        super()._preload_data(preload)
        for extras in self._raw_extras:
            extras.pop("source", None)
        self.__class__ = mne.io.RawArray


class _Shared:
    """A recording never changes, so copies of a Raw share it."""

    def __init__(self, recording: Recording) -> None:
        self.recording = recording

    def __deepcopy__(self, memo: object) -> Self:
        return self
