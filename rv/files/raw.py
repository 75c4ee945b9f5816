"""A recording as MNE's Raw."""

from collections.abc import Iterable

import mne

from rv.annotations.mark import Mark
from rv.recording.recording import Recording


def to_raw(recording: Recording, marks: Iterable[Mark] = ()) -> mne.io.BaseRaw:
    marks = list(marks)
    raw = mne.io.RawArray(
        recording.read(), recording.info.copy(), recording.first_samp, verbose="error"
    )
    annotations = mne.Annotations(
        [m.onset for m in marks],
        [m.duration for m in marks],
        [m.description for m in marks],
        ch_names=[m.channels for m in marks],
    )
    return raw.set_annotations(annotations, emit_warning=False)
