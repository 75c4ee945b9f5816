"""The real EEG under the simulated sources of `tfcnn`, with labels from rules and from plots."""

import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
from scipy import io, ndimage, signal

from rv.detect.tfcnn.inputs import SAMPLES_PER_STEP, SFREQ, STEP_RATE, NetworkInput, layout_of
from rv.learn.simulation.examples import ARTIFACT, CLEAN, UNSURE, Background, Floats
from rv.recording.electrodes import TEN_TWENTY, site_electrode, ten_twenty_channels
from rv.recording.recording import Recording
from rv.recording.spatial import spline_matrix

#: The share of examples drawn from each folder.
SHARES = {
    "eegmat": 0.28,
    "eegmmidb": 0.24,
    "children": 0.18,
    "icu": 0.22,
    "neonatal": 0.04,
    "clinical": 0.04,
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
            abnormal = folder in _ABNORMAL
            labels = _listed_labels(path.stem, data) if abnormal else _rule_labels(data)
            background = Background(data, labels, abnormal)
            entries.append(Entry(folder, path.stem, _is_held_out(path), background))
    return entries


def variants(background: Background, rng: np.random.Generator) -> Iterator[Background]:
    """Yield it and its mirror image. Scarce abnormal EEG is also turned, slowed and hastened."""
    yield background
    yield background._replace(signal=background.signal[_MIRRORED])
    for _ in range(14 if background.abnormal else 0):
        n_steps = round(len(background.labels) * np.exp(rng.uniform(-0.35, 0.35)))
        data = signal.resample(background.signal, n_steps * SAMPLES_PER_STEP, axis=1)
        turned = DIRECTIONS + np.cross(rng.normal(0, (0.1, 0.1, 0.45)), DIRECTIONS)
        mixing = spline_matrix(DIRECTIONS, turned)[_MIRRORED if rng.random() < 0.5 else slice(None)]
        data = np.exp(rng.uniform(-0.3, 0.5)) * (mixing - mixing.mean(axis=0)) @ data
        steps = np.arange(n_steps) * len(background.labels) // n_steps
        yield Background(data.astype(np.float32), background.labels[steps], abnormal=True)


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


def _rule_labels(data: Floats) -> Floats:
    """Label what is plainly quiet and what is plainly not, in the EEG of a healthy waking person."""
    slow = _band(data, 5, "lowpass")
    gaze = _peaks(layout_of(DIRECTIONS)[:, 3:5].T @ slow)
    swing = _peaks(_band(data, 3, "lowpass"))
    fast = np.sqrt(
        ndimage.uniform_filter1d(_steps(_band(data, (22, 42), "bandpass") ** 2).mean(2), 3)
    )
    usual_gaze, usual_swing, usual_fast = (
        np.quantile(values, 0.4, axis=1, keepdims=True) for values in (gaze, swing, fast)
    )
    doubtful = (
        (gaze > np.clip(5 * usual_gaze, 18, 32)).any(axis=0)
        | (swing > np.clip(7 * usual_swing, 35, 60)).any(axis=0)
        | (fast > np.clip(2.8 * usual_fast, 6, 28)).any(axis=0)
    )
    certain = (
        (gaze > np.maximum(5 * usual_gaze, 50)).any(axis=0)
        | (swing > np.maximum(7 * usual_swing, 110)).any(axis=0)
        | (fast > np.maximum(4.5 * usual_fast, 14)).any(axis=0)
    )
    labels = np.where(ndimage.binary_dilation(doubtful, iterations=3), UNSURE, CLEAN)
    labels[ndimage.binary_dilation(certain)] = ARTIFACT
    return labels.astype(np.float32)


def _band(data: Floats, edges: float | tuple[float, float], kind: str) -> Floats:
    return signal.sosfiltfilt(signal.butter(4, edges, kind, fs=SFREQ, output="sos"), data)


def _steps(data: Floats) -> Floats:
    return data.reshape(len(data), -1, SAMPLES_PER_STEP)


def _peaks(data: Floats) -> Floats:
    return np.abs(_steps(data)).max(axis=2)
