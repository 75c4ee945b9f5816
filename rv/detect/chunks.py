"""The order in which a detector works through a recording."""

from collections.abc import Iterator

from rv.detect.protocol import Detection, Watcher


def nearest_first(detection: Detection, length: int, watcher: Watcher) -> Iterator[tuple[int, int]]:
    """Yield (start, stop) of each `length` values to fill, nearest to the watcher's focus first.

    The watcher hears of each chunk once the caller has filled it.
    """
    n_values = len(detection.probabilities)
    waiting = list(range(0, n_values, length))
    total = len(waiting)
    while waiting:
        focus = watcher.focus() * detection.sfreq
        start = min(waiting, key=lambda first: abs(first + length / 2 - focus))
        waiting.remove(start)
        yield start, min(start + length, n_values)
        watcher.update(1 - len(waiting) / total, detection)
