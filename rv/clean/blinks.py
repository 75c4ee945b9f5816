"""Single blinks in the network's output, and their size on each channel."""

from typing import NamedTuple

import numpy as np
from scipy.signal import find_peaks

from rv.clean.working_rate import LAG, WORKING_RATE, changes
from rv.recording.recording import Samples

#: Samples at the working rate that a blink's undershoot may last.
LONGEST_REACH = round(2.5 * WORKING_RATE)

# Seconds at half the height. Anything longer is a look upwards or closed eyes.
_WIDTH = 0.04, 0.9
# Samples at the working rate.
_LONGEST_FLANK, _UNDERSHOOT_DELAY = WORKING_RATE, 24
# Shares of the peak at which a flank ends, an undershoot counts, and an undershoot ends.
_FOOT, _UNDERSHOOT_DEPTH, _SETTLED = 0.05, 0.1, 0.02
# Neighbouring changes share their noise: about this many count as one independent value.
_CORRELATED_SAMPLES = 4


class Blink(NamedTuple):
    """One blink.

    Attributes
    ----------
    start, peak, stop, settled : int
        Samples at the working rate. Its undershoot, if it has one, lasts from `stop` to `settled`.
    gains, errors : array, shape (channels,)
        Its size on each channel, in multiples of the estimate, and the standard error of that.
    """

    start: int
    peak: int
    stop: int
    settled: int
    height: float
    gains: Samples
    errors: Samples


def find_blinks(estimate: Samples, data: Samples, lowest: float) -> list[Blink]:
    """Return the peaks of `estimate` above `lowest` volts, measured on each row of `data`."""
    widths = tuple(seconds * WORKING_RATE for seconds in _WIDTH)
    peaks, _ = find_peaks(
        estimate, height=lowest / 2, prominence=lowest, width=widths, wlen=2 * _LONGEST_FLANK
    )
    blinks = []
    for peak in peaks.tolist():
        start = peak - _flank_length(estimate[peak::-1])
        stop = peak + _flank_length(estimate[peak:]) + 1
        around = slice(max(start - LAG, 0), stop + LAG)
        # On changes, not levels, so that neither an offset nor a drift counts.
        shape, seen = changes(estimate[around]), changes(data[:, around])
        energy = shape @ shape
        gains = seen @ shape / energy
        noise = ((seen - np.outer(gains, shape)) ** 2).mean(axis=1)
        errors = np.sqrt(_CORRELATED_SAMPLES * noise / energy)
        height = float(estimate[peak])
        settled = stop + _undershoot_length(estimate[stop:] / height)
        blinks.append(Blink(start, peak, stop, settled, height, gains, errors))
    return blinks


def resembles(blink: Blink, gains: Samples, levels: Samples, least: float) -> bool:
    """Tell whether a blink spreads over the head as `gains` do, to a cosine of `least`.

    Each channel counts in its own background `levels`, so that one noisy channel decides nothing.
    """
    seen, expected = blink.gains / levels, gains / levels
    return bool(seen @ expected >= least * np.linalg.norm(seen) * np.linalg.norm(expected))


def _undershoot_length(after: Samples) -> int:
    """Return how long the estimate after a blink of height 1 takes to come back from below zero."""
    deep = np.flatnonzero(after[:_UNDERSHOOT_DELAY] < -_UNDERSHOOT_DEPTH)
    if len(deep) == 0:
        return 0
    return int(deep[0] + np.argmax(np.r_[after[deep[0] : LONGEST_REACH], 0] > -_SETTLED))


def _flank_length(from_peak: Samples) -> int:
    flank = from_peak[: _LONGEST_FLANK + 1]
    low = np.flatnonzero(flank <= _FOOT * flank[0])
    return int(low[0]) if len(low) else len(flank) - 1
