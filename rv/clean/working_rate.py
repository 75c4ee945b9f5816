"""The rate at which blinks are estimated, whatever the rate of the recording."""

from fractions import Fraction

import numpy as np

from rv.recording.recording import Samples

#: Hz. A blink has little above 20 Hz, and mains and most muscle stay out.
WORKING_RATE = 64

#: Samples. A difference over 94 ms responds most to a blink's slopes, and little to drift or alpha.
LAG = 6

# Volts; far below any amplifier's noise. It keeps a flat stretch from dividing by zero.
_LOWEST_LEVEL = 1e-12
_SD_PER_MEDIAN_CHANGE = 1.4826 / np.sqrt(2)


def to_working_rate(data: Samples, sfreq: float) -> Samples:
    """Resample the last axis to within 2% of `WORKING_RATE`, without its offset."""
    from scipy.signal import resample_poly

    ratio = _ratio(sfreq)
    level = data - data.mean(axis=-1, keepdims=True)
    return resample_poly(level, ratio.denominator, ratio.numerator, axis=-1, padtype="edge")


def from_working_rate(data: Samples, sfreq: float) -> Samples:
    """Undo the resampling of `to_working_rate`. The result may be a few samples longer."""
    from scipy.signal import resample_poly

    ratio = _ratio(sfreq)
    return resample_poly(data, ratio.numerator, ratio.denominator, axis=-1, padtype="edge")


def samples_per_working_sample(sfreq: float) -> float:
    return float(_ratio(sfreq))


def changes(data: Samples) -> Samples:
    """Return the differences over `LAG` along the last axis."""
    return data[..., LAG:] - data[..., :-LAG]


def background_level(data: Samples) -> Samples:
    """Return about the standard deviation that each row has between its blinks."""
    typical = np.median(np.abs(changes(data)), axis=-1)
    return np.maximum(_SD_PER_MEDIAN_CHANGE * typical, _LOWEST_LEVEL)


def _ratio(sfreq: float) -> Fraction:
    return Fraction(sfreq / WORKING_RATE).limit_denominator(64)
