"""What the methods are fitted on: short pieces from all over a recording of any length."""

from collections.abc import Iterator

import numpy as np

from rv.recording.recording import Recording, Samples

#: A continuous stretch shorter than this many seconds cannot show a blink against its background.
SHORTEST_STRETCH = 1.0
#: Seconds of signal that a fit needs at most.
FIT_SECONDS = 600.0

_EXCERPT_SECONDS = 30.0
_GOLDEN_RATIO = (1 + 5**0.5) / 2


def excerpts(recording: Recording, seconds: float) -> Iterator[tuple[float, Samples]]:
    """Yield the fraction done and a continuous piece, until `seconds` or all have been read.

    However early the caller stops, the pieces are spread over the whole recording. Gaps are
    bridged.
    """
    spans = []
    for first, last in recording.segments():
        duration = (last - first) / recording.sfreq
        if duration >= SHORTEST_STRETCH:
            edges = np.linspace(first, last, max(round(duration / _EXCERPT_SECONDS), 1) + 1)
            spans += np.column_stack([edges[:-1], edges[1:]]).astype(int).tolist()
    wanted = min(seconds * recording.sfreq, sum(stop - start for start, stop in spans))
    done = 0
    for index in np.argsort(np.argsort(np.arange(len(spans)) * _GOLDEN_RATIO % 1)):
        start, stop = spans[index]
        done += stop - start
        yield min(done / wanted, 1.0), bridged(recording.read(start, stop))
        if done >= wanted:
            return


def bridged(data: Samples) -> Samples:
    """Replace missing values, in place, with straight lines; an empty channel with zeros."""
    for row in np.flatnonzero(~np.isfinite(data).all(axis=1)):
        known = np.flatnonzero(np.isfinite(data[row]))
        everywhere = np.arange(data.shape[1])
        data[row] = np.interp(everywhere, known, data[row, known]) if len(known) else 0
    return data
