"""The real EEG under the simulated sources of `tfcnn`, with labels from rules and from plots."""

import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
from numpy.typing import NDArray
from scipy import io, ndimage, signal
from scipy.spatial.transform import Rotation

from rv.detect.tfcnn.inputs import SAMPLES_PER_STEP, SFREQ, STEP_RATE, NetworkInput, layout_of
from rv.learn.simulation.examples import ARTIFACT, CLEAN, UNSURE, Background, Floats
from rv.recording.electrodes import TEN_TWENTY, site_electrode, ten_twenty_channels
from rv.recording.recording import Recording
from rv.recording.spatial import spline_matrix

#: The share of examples drawn from each folder.
SHARES = {
    "eegmat": 0.34,
    "eegmmidb": 0.22,
    "children": 0.16,
    "icu": 0.21,
    "neonatal": 0.04,
    "clinical": 0.03,
}
DIRECTIONS = np.array([site_electrode(site).direction for site in TEN_TWENTY])

_ABNORMAL = ("icu", "neonatal")
_HELD_OUT = ("S004", "S026", "GPD_sample2", "LRDA_sample1")
_CHILD_CHANNELS = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T7 T8 P7 P8 Fz Cz Pz"
_CHILD_VOLTS = 0.15e-6
# Amplitude says nothing in abnormal EEG. These seconds may hold artifacts, and the rest is taken
# for brain activity. They are model-labelled, from plots.
_DOUBTFUL_SECONDS = {
    "GPD_sample2": ((0, 2), (48, 50)),
    "GPD_sample3": ((20.5, 23),),
    "GRDA_sample1": ((42.5, 44),),
    "LPD_sample4": ((0, 6), (44, 50)),
    "LRDA_sample1": ((48, 50),),
    "LRDA_sample3": ((0, 2), (8, 10), (14, 16), (21.5, 23), (29, 31.5), (34.5, 36), (40.5, 42.5),
                     (49, 50)),
    "Other_sample2": ((15.5, 36),),
    "SZ_sample3": ((17.5, 22), (31, 34.5)),
}  # fmt: skip
_EXCERPT_STEPS = 24 * STEP_RATE
_MIRRORED = [int(np.argmax(DIRECTIONS @ (direction * (-1, 1, 1)))) for direction in DIRECTIONS]


class Entry(NamedTuple):
    folder: str
    name: str
    held_out: bool
    background: Background


def read_corpus(recordings: Path) -> list[Entry]:
    entries = []
    for folder in SHARES:
        paths = sorted(p for p in (recordings / folder).iterdir() if p.suffix in (".edf", ".mat"))
        for path in paths:
            source = NetworkInput(_read(path))
            # Some files end in zeros.
            data = source.signal(0, source.n_steps - STEP_RATE, context=0)
            if folder in _ABNORMAL:
                background = Background(data, _listed_labels(path.stem, data), abnormal=True)
            else:
                background = labelled_by_rules(data)
            entries.append(Entry(folder, path.stem, _is_held_out(path), background))
    return entries


def variants(entry: Entry, rng: np.random.Generator) -> Iterator[Background]:
    """Yield it and its mirror image, and the abnormal EEG that can be made of it."""
    background = entry.background
    yield background
    yield background._replace(signal=background.signal[_MIRRORED])
    if background.abnormal:
        for turn in (0.3, 0.3, np.pi) * 16:
            yield _distorted(background, rng, rng.uniform(0.65, 1.5), turn, rng.uniform(0.7, 2))
    elif entry.folder == "eegmat":
        # Slowed, enlarged and turned, healthy rhythms pass for those of coma and seizures, and
        # their fields are as intricate as real ones. The high-pass drops what the eyes left.
        for start in rng.integers(len(background.labels) - _EXCERPT_STEPS, size=2):
            excerpt = background.signal[:, start * SAMPLES_PER_STEP :]
            excerpt = _band(excerpt[:, : _EXCERPT_STEPS * SAMPLES_PER_STEP], 3, "highpass")
            rhythms = Background(excerpt, np.full(_EXCERPT_STEPS, CLEAN, np.float32))
            gain = rng.uniform(15, 70) / excerpt.std()
            yield _distorted(rhythms, rng, np.exp(rng.uniform(0.1, 1.7)), np.pi, gain)


def _distorted(
    background: Background, rng: np.random.Generator, stretch: float, turn: float, gain: float
) -> Background:
    """Return it `stretch` times as long, turned on the head by about `turn` radians."""
    n_steps = round(len(background.labels) * stretch)
    data = signal.resample(background.signal, n_steps * SAMPLES_PER_STEP, axis=1)
    turned = Rotation.from_euler("xyz", rng.normal(0, (0.1, 0.1, turn))).apply(DIRECTIONS)
    mixing = spline_matrix(DIRECTIONS, turned)[_MIRRORED if rng.random() < 0.5 else slice(None)]
    data = gain * (mixing - mixing.mean(axis=0)) @ data
    steps = np.arange(n_steps) * len(background.labels) // n_steps
    return Background(data.astype(np.float32), background.labels[steps], abnormal=True)


def _is_held_out(path: Path) -> bool:
    """Hold out whole people. In two of the folders each file is one person."""
    if path.parent.name in ("eegmat", "children"):
        return zlib.crc32(path.stem.encode()) % 6 == 0
    return path.stem.startswith(_HELD_OUT)


def _read(path: Path) -> Recording:
    if path.suffix == ".mat":
        (data,) = (value for key, value in io.loadmat(path).items() if not key.startswith("_"))
        info = mne.create_info(_CHILD_CHANNELS.split(), 128, "eeg")
        recording = Recording.from_array(path.name, info, data.T * _CHILD_VOLTS)
    else:
        raw = mne.io.read_raw_edf(path, verbose="error")
        recording = Recording.from_array(path.name, raw.info, raw.get_data())
    if path.stem.startswith("S079"):
        recording = recording.with_bads(["Fp1."])
    return recording.pick(list(ten_twenty_channels(recording.electrodes).values()))


def _listed_labels(name: str, data: Floats) -> Floats:
    labels = np.full(data.shape[1] // SAMPLES_PER_STEP, CLEAN, np.float32)
    for onset, end in _DOUBTFUL_SECONDS.get(name, ()):
        labels[round(onset * STEP_RATE) : round(end * STEP_RATE)] = UNSURE
    return labels


def labelled_by_rules(data: Floats) -> Background:
    """Label what is plainly quiet and what is plainly not, in a healthy waking person's EEG."""
    eyes = layout_of(DIRECTIONS)[:, 3:5].T @ _band(data, 6, "lowpass")
    blinking, dips = _blinks(eyes[1])
    gaze = _peaks(eyes) - np.outer((0.2, 1), dips)
    swing = _peaks(_band(data, 3, "lowpass")) - dips
    fast = _steps(_band(data, (22, 42), "bandpass") ** 2).mean(axis=2)
    fast = np.sqrt(ndimage.uniform_filter1d(fast, 3))
    usual_gaze, usual_swing, usual_fast = (
        np.quantile(values, 0.5, axis=1, keepdims=True) for values in (gaze, swing, fast)
    )

    def labels(tolerance: float) -> Floats:
        doubtful = (
            (gaze > tolerance * np.clip(5 * usual_gaze, 24, 36)).any(axis=0)
            | (swing > tolerance * np.clip(6 * usual_swing, 40, 70)).any(axis=0)
            | (fast > np.clip(2.6 * usual_fast, 7, 30)).any(axis=0)
        )
        certain = (
            (gaze > tolerance * np.maximum(5 * usual_gaze, [[60], [80]])).any(axis=0)
            | (swing > tolerance * np.maximum(7 * usual_swing, 110)).any(axis=0)
            | (fast > np.maximum(4.2 * usual_fast, 14)).any(axis=0)
        )
        doubtful = ndimage.binary_dilation(doubtful & ~blinking, iterations=2)
        result = np.where(doubtful | ndimage.binary_dilation(blinking), UNSURE, CLEAN)
        result[certain | blinking] = ARTIFACT
        return result.astype(np.float32)

    return Background(data, labels(1), forehead_labels=labels(2.2))


def _blinks(vertical: Floats) -> tuple[NDArray[np.bool_], Floats]:
    """Return the steps of blinks, and how deep the high-pass may dip beside them, in µV."""
    blinking = np.zeros(len(vertical) // SAMPLES_PER_STEP, bool)
    dips = np.zeros(len(blinking), np.float32)
    least = max(55, 8 * np.median(np.abs(vertical)))
    peaks, found = signal.find_peaks(
        vertical,
        height=0.6 * least,
        prominence=least,
        wlen=SFREQ,
        width=(0.07 * SFREQ, 0.3 * SFREQ),
    )
    for peak, width, height in zip(peaks, found["widths"], found["prominences"], strict=True):
        first, last = np.rint((peak + np.array([-0.9, 1.2]) * width) / SAMPLES_PER_STEP).astype(int)
        blinking[max(first, 0) : last] = True
        beside = slice(max(first - STEP_RATE, 0), last + STEP_RATE)
        dips[beside] = np.maximum(dips[beside], 0.25 * height)
    return blinking, dips


def _band(data: Floats, edges: float | tuple[float, float], kind: str) -> Floats:
    return signal.sosfiltfilt(signal.butter(4, edges, kind, fs=SFREQ, output="sos"), data)


def _steps(data: Floats) -> Floats:
    return data.reshape(len(data), -1, SAMPLES_PER_STEP)


def _peaks(data: Floats) -> Floats:
    return np.abs(_steps(data)).max(axis=2)
