"""Blink-free EEG of people that the network never saw, with blinks added."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np

from model.recipes import blink_material as material
from rv.clean.generator import draw_propagation, generate_blinks, generate_eeg
from rv.recording.electrodes import TEN_TWENTY
from rv.recording.recording import Recording, Samples

SITES = (*TEN_TWENTY, "Oz")

GENERATED = "generated EEG, Gaussian blinks"
GAUSSIAN = "real EEG, Gaussian blinks"
REAL = "real EEG, real blinks"
RAW = "raw EEG, few small real blinks"

_PAPER_RATE = 512.0
_GENERATED_SECONDS = 60
_OCCIPITAL = [TEN_TWENTY.index("O1"), TEN_TWENTY.index("O2")]


class Scene(NamedTuple):
    condition: str
    clean: Samples
    recording: Recording


def scenes(data_dir: Path) -> Iterator[Scene]:
    rng = np.random.default_rng(0)
    blinkers = [material.read_real_blinks(data_dir, name) for name in material.TEST_BLINKERS]
    for index, person in enumerate(material.TEST_PEOPLE):
        raw = material.read_ten_twenty(data_dir, person)
        central = raw.copy().pick("Cz").resample(_PAPER_RATE, verbose="error").get_data()[0]
        length = round(_GENERATED_SECONDS * _PAPER_RATE)
        generated = np.array([generate_eeg(central, _PAPER_RATE, length, rng) for _ in SITES])
        eeg, sfreq = _with_oz(raw), raw.info["sfreq"]
        for condition, clean, rate in (GENERATED, generated, _PAPER_RATE), (GAUSSIAN, eeg, sfreq):
            blinks = generate_blinks(rate, clean.shape[1], rng)
            yield _scene(condition, clean, rate, draw_propagation(SITES, rng), blinks)
        blinker = blinkers[index % len(blinkers)]
        blinks = generate_blinks(sfreq, eeg.shape[1], rng, blinker.draw)
        yield _scene(REAL, eeg, sfreq, _propagation(blinker), blinks)
    for person in material.RAW_TEST_PEOPLE:
        raw = material.read_ten_twenty(data_dir, person)
        eeg, sfreq = _with_oz(raw), raw.info["sfreq"]
        for blinker in blinkers:
            blinks = generate_blinks(sfreq, raw.n_times, rng, blinker.draw, (2, 10), (1e-4, 3e-4))
            yield _scene(RAW, eeg, sfreq, _propagation(blinker), blinks)


def _scene(condition: str, clean: Samples, sfreq: float, gains: Samples, blinks: Samples) -> Scene:
    info = mne.create_info(list(SITES), sfreq, "eeg")
    recording = Recording.from_array(condition, info, clean + np.outer(gains, blinks))
    return Scene(condition, clean, recording)


def _propagation(blinker: material.RealBlinks) -> Samples:
    return np.r_[blinker.propagation, blinker.propagation[_OCCIPITAL].mean()]


def _with_oz(raw: mne.io.BaseRaw) -> Samples:
    """Add an Oz, which these recordings lack: the mean of O1 and O2, and activity of its own."""
    eeg = raw.get_data()
    left, right = eeg[_OCCIPITAL]
    return np.vstack([eeg, (left + right + (left - right)[::-1]) / 2])
