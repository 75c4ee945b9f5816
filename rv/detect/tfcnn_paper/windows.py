"""The paper's segmentation: windows of 1 s, half a second apart."""

import math

import numpy as np
from numpy.typing import NDArray

WINDOW_SECONDS = 1.0
STEP_SECONDS = 0.5


def window_onsets(duration: float) -> NDArray[np.float64]:
    """Return the onset, in seconds, of each window that fits into `duration` seconds."""
    count = math.floor((duration - WINDOW_SECONDS) / STEP_SECONDS + 1e-9) + 1
    return np.arange(max(count, 0), dtype=np.float64) * STEP_SECONDS


def window_length(sfreq: float) -> int:
    return round(WINDOW_SECONDS * sfreq)


def window_starts(n_samples: int, sfreq: float) -> NDArray[np.int64]:
    """Return the first sample of each window."""
    starts = np.round(window_onsets(n_samples / sfreq) * sfreq).astype(np.int64)
    # At an odd or fractional rate, rounding can push the last window one sample out.
    return np.minimum(starts, n_samples - window_length(sfreq))
