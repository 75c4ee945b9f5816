"""Your own model. Edit `run_model`, then start RV with `rv view --model custom`.

A copy of this file works from anywhere: `rv view --model my_model.py`.
"""

import mne
import numpy as np
from numpy.typing import NDArray


def run_model(
    raw: mne.io.BaseRaw, viewing_raw: mne.io.BaseRaw
) -> tuple[NDArray[np.float64], list[str] | None, float | None]:
    """Score a recording. This example gives 0.5 to a second that spans 100 µV on some channel.

    Parameters
    ----------
    raw : mne.io.Raw
        The recording as it was opened, with the current bad channels. Yours to change.
    viewing_raw : mne.io.Raw
        The same after the viewer's preprocessing.

    Returns
    -------
    predictions : array, shape (n,) or (n, classes)
        From 0 to 1, evenly spaced over the whole recording.
    channel_names : list of str | None
        The channels that were used, for the viewer to highlight.
    sfreq : float | None
        Predictions a second; None for one a sample.
    """
    eeg = raw.pick("eeg", exclude="bads").filter(0.5, None, verbose="error")
    length = round(eeg.info["sfreq"])
    data = eeg.get_data()
    starts = range(0, eeg.n_times, length)
    spans = np.array([np.ptp(data[:, start : start + length], axis=1).max() for start in starts])
    return (
        np.clip(np.nan_to_num(spans / 200e-6, nan=1), 0, 1),
        eeg.ch_names,
        eeg.info["sfreq"] / length,
    )
