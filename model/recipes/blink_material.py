"""Real EEG and real blinks for training and testing blink removal, split by person."""

from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
from scipy import signal

from rv.recording.electrodes import TEN_TWENTY, locate_electrodes, ten_twenty_channels
from rv.recording.recording import Samples

TRAINING_PEOPLE = tuple(f"eegmat/Subject{number:02}_1.edf" for number in range(26))
TEST_PEOPLE = tuple(f"eegmat/Subject{number:02}_1.edf" for number in range(26, 36))
# Eyes closed, so without blinks, but with the drift and muscle tone that eegmat has lost.
RAW_TRAINING_PEOPLE = tuple(f"eegmmidb/S{number:03}R02.edf" for number in (1, 2, 4, 18))
RAW_TEST_PEOPLE = tuple(f"eegmmidb/S{number:03}R02.edf" for number in (3, 5, 26, 28))
TRAINING_BLINKERS = tuple(f"eegmmidb/S{number:03}R0[1345].edf" for number in (1, 2, 4))
TEST_BLINKERS = (*(f"eegmmidb/S{number:03}R0[1345].edf" for number in (3, 5, 26)), "biosemi/*.edf")

_SECONDS_BEFORE, _SECONDS_AFTER = 0.5, 1.5


class RealBlinks(NamedTuple):
    """One person's blinks, each with a peak of 1, and their size at each 10-20 site."""

    shapes: Samples
    sfreq: float
    propagation: Samples

    def draw(self, sfreq: float, rng: np.random.Generator) -> Samples:
        shape = rng.choice(self.shapes)
        return signal.resample(shape, round(len(shape) * sfreq / self.sfreq))


def read_ten_twenty(data_dir: Path, pattern: str) -> mne.io.BaseRaw:
    """Return the 10-20 channels, in RV's order, of the matching recordings joined."""
    paths = sorted((data_dir / "recordings").glob(pattern))
    if not paths:
        raise SystemExit(f"{data_dir} has no recordings/{pattern}.")
    parts = []
    for path in paths:
        raw = mne.io.read_raw(path, verbose="error")
        channels = ten_twenty_channels(locate_electrodes(raw.info))
        # Many of these files end in zeros.
        stop = raw.n_times - round(2 * raw.info["sfreq"])
        parts.append(raw.get_data([channels[site] for site in TEN_TWENTY], stop=stop))
    info = mne.create_info(list(TEN_TWENTY), raw.info["sfreq"], "eeg")
    return mne.io.RawArray(np.hstack(parts), info, verbose="error")


def blink_epochs(data: Samples, sfreq: float, peaks: np.ndarray) -> Samples:
    """Return (blinks x channels x samples) around the peaks, from the level before each blink."""
    offsets = np.arange(-round(_SECONDS_BEFORE * sfreq), round(_SECONDS_AFTER * sfreq))
    epochs = _smoothed(data, sfreq)[:, peaks[:, None] + offsets].swapaxes(0, 1)
    return epochs - epochs[..., : round(0.2 * sfreq)].mean(axis=-1, keepdims=True)


def lone_blink_peaks(raw: mne.io.BaseRaw) -> np.ndarray:
    """Return the samples of large blinks that have no other near them, by a rule of thumb."""
    sfreq = raw.info["sfreq"]
    frontal = _smoothed(raw.get_data(["Fp1", "Fp2"]).mean(axis=0), sfreq)
    peaks, found = signal.find_peaks(frontal, prominence=70e-6, width=0, wlen=round(0.8 * sfreq))
    gaps = np.diff(peaks, prepend=0, append=len(frontal)) / sfreq
    alone = (gaps[:-1] > 1.5) & (gaps[1:] > _SECONDS_AFTER + 0.2)
    brief = np.abs(found["widths"] / sfreq - 0.23) < 0.17
    return peaks[alone & brief & (found["prominences"] > 120e-6)]


def read_real_blinks(data_dir: Path, pattern: str) -> RealBlinks:
    """Cut single blinks, undershoot and all, from the mean of Fp1 and Fp2."""
    raw = read_ten_twenty(data_dir, pattern)
    sfreq = raw.info["sfreq"]
    epochs = blink_epochs(raw.get_data(), sfreq, lone_blink_peaks(raw))
    peak = round(_SECONDS_BEFORE * sfreq)
    times = np.arange(epochs.shape[-1]) / sfreq
    taper = np.interp(times, [0, 0.2, 1.2, times[-1]], [0, 1, 1, 0])
    shapes = epochs[:, :2].mean(axis=1)
    # Away from the peak, whatever is fast is the person's EEG and not the blink.
    slow = np.interp(times - _SECONDS_BEFORE, [-0.3, -0.2, 0.3, 0.45], [1, 0, 0, 1])
    shapes = taper * (slow * _smoothed(shapes, sfreq, 3) + (1 - slow) * shapes)
    shapes = shapes[shapes.argmax(axis=1) == peak]
    propagation = np.median(epochs[:, :, peak] / epochs[:, :1, peak], axis=0)
    return RealBlinks(shapes / shapes.max(axis=1, keepdims=True), sfreq, propagation)


def _smoothed(data: Samples, sfreq: float, low_pass: float = 15) -> Samples:
    return signal.sosfiltfilt(signal.butter(4, low_pass, fs=sfreq, output="sos"), data)
