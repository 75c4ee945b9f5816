"""Generated EEG with blinks at known times."""

from typing import NamedTuple

import mne
import numpy as np
from scipy import signal

from rv.clean.generator import draw_propagation
from rv.recording.electrodes import TEN_TWENTY
from rv.recording.recording import Recording
from tests.signals import make_raw

SITES = (*TEN_TWENTY, "Oz")


class Blinking(NamedTuple):
    info: mne.Info
    clean: np.ndarray
    data: np.ndarray
    peaks: np.ndarray

    def recording(self, boundaries=()):
        return Recording.from_array("test.fif", self.info, self.data, boundaries)

    def raw(self):
        return mne.io.RawArray(self.data.copy(), self.info.copy())

    def error_left(self, cleaned, rows=slice(None)):
        """The error after cleaning, as a share of the error before."""
        before, after = (np.std((x - self.clean)[rows], axis=-1) for x in (self.data, cleaned))
        return np.mean(after) / np.mean(before)

    def away_from_blinks(self, seconds):
        times = np.arange(self.data.shape[1]) / self.info["sfreq"]
        return np.abs(times - self.peaks[:, None]).min(axis=0) > seconds


def blinking(seconds=70.0, sfreq=128.0, names=SITES, peaks=None, height=200e-6, undershoot=False):
    rng = np.random.default_rng(1)
    raw = make_raw(seconds, sfreq, names)
    clean = raw.get_data() / 2 + 3e-6 * rng.normal(size=(len(names), raw.n_times))
    # One blink lies on the seam between the first two blocks, at 32 s.
    peaks = np.arange(4.0, seconds - 2, 4.0) if peaks is None else np.array(peaks)
    shapes = np.exp(-0.5 * ((raw.times - peaks[:, None]) / 0.07) ** 2)
    blinks = height * rng.uniform(0.7, 1.3, len(peaks)) @ shapes
    if undershoot:
        blinks = signal.lfilter(*signal.butter(1, 0.5, "high", fs=sfreq), blinks)
    return Blinking(raw.info, clean, clean + np.outer(draw_propagation(names, rng), blinks), peaks)
