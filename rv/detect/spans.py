"""From probabilities to marks."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rv.annotations.mark import ARTIFACT, Mark, model_author
from rv.annotations.spans import runs
from rv.detect.protocol import Detection
from rv.errors import RVError

MAX_MARKS = 200_000

_LIKELY = 128
# On its way to a sure artifact the probability crosses the unsure range. That is no doubt.
_FLANK_SECONDS = 0.5


class Cause(NamedTuple):
    start: float
    end: float
    kind: str
    channels: tuple[str, ...]


def class_names(detection: Detection) -> tuple[str, ...]:
    """Return the label that each column of the probabilities stands for."""
    if detection.probabilities.ndim == 1:
        return (ARTIFACT,)
    return detection.classes or tuple(f"class {i}" for i in range(detection.probabilities.shape[1]))


def marks_above(
    detection: Detection,
    threshold: float,
    model_name: str,
    duration: float,
    *,
    explain: bool = True,
    on_channels: bool = False,
) -> list[Mark]:
    """Return a mark for each span whose probability is at least `threshold`.

    Of several classes, the likeliest counts. With `explain`, the note names the kind of artifact
    and its channels, where the detector knows them; with `on_channels`, the mark is limited to
    those channels, too. `duration` is the recording's, in seconds.
    """
    if not 0 <= threshold <= 1:
        raise RVError(f"The threshold must be from 0 to 1, not {threshold:g}.")
    author = model_author(model_name)
    if detection.marks is not None:
        return [mark._replace(author=author) for mark in detection.marks]
    marks = []
    for label, start, stop in _runs_between(detection, threshold, 1.0):
        mark = _mark(detection, label, start, stop, duration)._replace(author=author)
        if explain or on_channels:
            kinds, channels = _causes(detection, start, stop)
            note = " on ".join(filter(None, (", ".join(kinds), " ".join(channels))))
            mark = mark._replace(note=note * explain, channels=channels if on_channels else ())
        marks.append(mark)
    return sorted(mark for mark in marks if mark.duration > 0)


def unsure_marks(detection: Detection, low: float, high: float, duration: float) -> list[Mark]:
    """Return a mark for each span whose probability stays from `low` to `high`."""
    if not 0 <= low < high <= 1:
        raise RVError(f"The unsure range must lie within 0 to 1, not {low:g} to {high:g}.")
    marks = []
    for label, start, stop in _runs_between(detection, low, high):
        around = detection.probabilities[max(start - 1, 0) : stop + 1]
        is_flank = (around > np.float32(high)).any()
        if not is_flank or (stop - start) / detection.sfreq >= _FLANK_SECONDS:
            marks.append(_mark(detection, label, start, stop, duration))
    return sorted(mark for mark in marks if mark.duration > 0)


def causes_between(detection: Detection, threshold: float, start: float, end: float) -> list[Cause]:
    """Explain each span of `marks_above` within `start` to `end` seconds, if the detector can."""
    if detection.marks is not None:
        inside = (mark for mark in detection.marks if mark.onset < end and mark.end > start)
        return [Cause(m.onset, m.end, m.note or m.description, m.channels) for m in inside]
    if detection.kind_scores is None:
        return []
    first = max(int(start * detection.sfreq), 0)
    window = detection.probabilities[first : int(end * detection.sfreq) + 1]
    found = []
    for left, right in np.array(runs(window >= np.float32(threshold))) + first:
        kinds, channels = _causes(detection, left, right)
        times = float(left / detection.sfreq), float(right / detection.sfreq)
        found.append(Cause(*times, ", ".join(kinds), channels))
    return found


def _causes(detection: Detection, start: int, stop: int) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Return the likely kinds of artifact in values ``start:stop``, and the channels affected."""
    return (
        _likely(detection.kinds, detection.kind_scores, start, stop),
        _likely(detection.channels, detection.channel_scores, start, stop),
    )


def _likely(
    names: tuple[str, ...], scores: NDArray[np.uint8] | None, start: int, stop: int
) -> tuple[str, ...]:
    if scores is None or not len(scores[start:stop]):
        return ()
    peaks = scores[start:stop].max(axis=0)
    return tuple(names[index] for index in np.flatnonzero(peaks >= min(_LIKELY, peaks.max() or 1)))


def _runs_between(detection: Detection, low: float, high: float) -> Iterator[tuple[str, int, int]]:
    values = detection.probabilities
    confidence = values if values.ndim == 1 else values.max(axis=1)
    within = (confidence >= np.float32(low)) & (confidence <= np.float32(high))
    likeliest = None if values.ndim == 1 else values.argmax(axis=1)
    for column, label in enumerate(class_names(detection)):
        mask = within if likeliest is None else within & (likeliest == column)
        if np.count_nonzero(np.diff(mask)) > 2 * MAX_MARKS:
            raise RVError(f"This would make over {MAX_MARKS:,} marks. Smooth the predictions.")
        for start, stop in runs(mask):
            yield label, start, stop


def _mark(detection: Detection, label: str, start: int, stop: int, duration: float) -> Mark:
    onset = start / detection.sfreq
    return Mark(onset, min(stop / detection.sfreq, duration) - onset, label)
