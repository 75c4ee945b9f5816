"""Recordings other than a referential cap."""

import subprocess
import sys
from itertools import pairwise

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from rv.detect.registry import load_detector
from rv.detect.tfcnn.inputs import network_input
from rv.detect.tfcnn.parameters import SHIPPED_WEIGHTS
from rv.detect.weights import read_shipped_weights, read_weights
from rv.errors import RVError
from rv.learn.simulation.demo import NOISY_CHANNEL, demo_recording
from rv.recording.electrodes import TEN_TWENTY
from rv.recording.recording import Recording
from tests.signals import as_recording, make_raw

CHAINS = ("Fp1 F7 T7 P7 O1", "Fp2 F8 T8 P8 O2", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz")
BANANA = [f"{a}-{b}" for chain in CHAINS for a, b in pairwise(chain.split())]
EARS = [f"{site}-{'A2' if site[-1] in '2468' else 'A1'}" for site in TEN_TWENTY]
BLINK, MUSCLE, QUIET = slice(26, 32), slice(74, 94), slice(18 * 16, 23 * 16)


@pytest.fixture(scope="module")
def detector():
    return load_detector("tfcnn")


@pytest.fixture(scope="module")
def potentials():
    """The demo's first 30 s by electrode, with an ear that has noise of its own."""
    recording, _ = demo_recording()
    by_site = dict(zip(TEN_TWENTY, recording.read(0, 30 * 256), strict=True))
    by_site[NOISY_CHANNEL] = (by_site["Pz"] + by_site["P8"]) / 2
    return by_site | {"A1": 0.5 * by_site["T7"], "A2": 0.5 * by_site["T8"], "": 0}


def recording_of(data, names, sfreq=256.0, ch_type="eeg"):
    return Recording.from_array("test.edf", mne.create_info(list(names), sfreq, ch_type), data)


def derived(potentials, pairs, names=None):
    rows = [potentials[a] - potentials[b] for a, _, b in (pair.partition("-") for pair in pairs)]
    return recording_of(np.array(rows), names or pairs)


@pytest.mark.parametrize("pairs", [BANANA, EARS, [*BANANA, "T7-F7"]])
def test_channels_with_different_references_give_back_their_electrodes(detector, potentials, pairs):
    recording = derived(potentials, pairs)
    (stretch,) = network_input(recording).stretches(0, 30)
    (plain,) = network_input(derived(potentials, stretch.row_names)).stretches(0, 30)
    assert sorted(stretch.row_names) == sorted(TEN_TWENTY)
    assert np.std(stretch.signal - plain.signal) < 0.35 * plain.signal.std()

    detection = detector.detect(recording)
    assert not detection.warnings
    assert detection.channels == tuple(pairs)
    assert min(detection.probabilities[span].max() for span in (BLINK, MUSCLE)) > 0.5
    assert detection.probabilities[QUIET].max() < 0.5
    assert pairs[
        detection.channel_scores[detection.rows(BLINK.start, BLINK.stop)].mean(axis=0).argmax()
    ].startswith("Fp")


@pytest.mark.parametrize(
    ("pairs", "names", "warning"),
    [
        (TEN_TWENTY, [f"EEG {number:03}" for number in range(19)], "names do not say"),
        (["Fp1-A1"], ["EEG"], "has 1 EEG channel and"),
        (["Fp1-A1"], None, "has 1 EEG channel and"),
        (["Fp1-F7", "Fp2-F8", "C3-P3"], None, "has 3 EEG channels and"),
    ],
)
def test_few_or_unnamed_channels_are_scored_with_a_warning(
    detector, potentials, pairs, names, warning
):
    detection = detector.detect(derived(potentials, pairs, names))
    assert detection.probabilities[BLINK].max() > 0.5
    assert detection.probabilities[QUIET].max() < 0.5
    assert warning in " ".join(detection.warnings)


@pytest.mark.parametrize("name", ["C3-M2", "EEG C4-A1", "Cz"])
def test_sleep_on_one_central_channel_is_not_an_artifact_but_muscle_is(detector, name):
    rng, times = np.random.default_rng(0), np.arange(120 * 200) / 200
    spectrum = np.fft.rfft(rng.standard_normal(len(times)))
    signal = np.fft.irfft(spectrum / np.maximum(np.fft.rfftfreq(len(times), 1 / 200), 0.7) ** 0.8)
    signal *= 18 / signal.std()
    for onset in range(4, 60, 7):
        signal += 35 * np.exp(-(((times - onset) / 0.4) ** 2)) * np.sin(2 * np.pi * 13 * times)
        since = times - onset - 3
        signal -= 110 * np.sin(2 * np.pi * since) * ((since > 0) & (since < 1))
    signal += 90 * np.sin(2 * np.pi * 0.9 * times + np.sin(times)) * (times > 60)
    signal[110 * 200 : 112 * 200] += rng.normal(0, 80, 400)
    probabilities = detector.detect(recording_of(1e-6 * signal[None], [name], 200.0)).probabilities
    assert np.mean(probabilities[: 108 * 16].reshape(-1, 16).max(axis=1) >= 0.5) < 0.05
    assert probabilities[110 * 16 : 112 * 16].mean() > 0.5


@pytest.mark.parametrize(
    "names",
    [[str(n) for n in range(256)], [f"{bank}{n}" for bank in "ABCDEFGH" for n in range(1, 17)]],
)
def test_a_dense_cap_without_known_names_is_scored(detector, names):
    data = np.random.default_rng(0).normal(0, 5e-6, (len(names), 512))
    detection = detector.detect(recording_of(data, names))
    assert detection.channels == tuple(names)
    assert np.isfinite(detection.probabilities).all()


@pytest.mark.parametrize(
    ("names", "ch_type", "message"),
    [
        (["G1", "G2"], "ecog", "is intracranial"),
        ([f"{shaft}{n}" for shaft in ("LAH", "RAH") for n in range(1, 9)], "eeg", "intracranial"),
        ([f"{s}{n}-{s}{n + 1}" for s in ("B'", "H", "C") for n in range(1, 9)], "eeg", "intracr"),
        (["ECG"], "ecg", "has no EEG channel"),
    ],
)
def test_what_is_not_scalp_eeg_is_refused_in_one_line(detector, names, ch_type, message):
    with pytest.raises(RVError, match=message) as refusal:
        detector.detect(recording_of(np.ones((len(names), 512)), names, ch_type=ch_type))
    assert len(str(refusal.value)) < 120


def test_the_first_releases_weights_still_interpolate_and_want_a_cap():
    detector = load_detector(SHIPPED_WEIGHTS.with_name("tfcnn-1.pt"))
    recording = as_recording(make_raw(5.0)).with_bads(["Cz"])
    assert detector.model_input(recording, 1.0).interpolated == ("Cz",)
    with pytest.raises(RVError, match="tfcnn, takes any scalp EEG"):
        detector.detect(as_recording(make_raw(5.0, names=BANANA)))


def test_the_default_model_runs_without_torch_on_the_same_weights():
    code = (
        "import sys; from rv.detect.registry import load_detector; load_detector('tfcnn'); "
        "sys.exit('torch' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
    arrays = read_shipped_weights(SHIPPED_WEIGHTS).state_dict
    for name, tensor in read_weights(SHIPPED_WEIGHTS).state_dict.items():
        assert_array_equal(arrays[name], tensor.numpy())


def test_the_hidden_layer_gives_the_logits(detector, potentials):
    detection = detector.detect(derived(potentials, TEN_TWENTY))
    head = read_shipped_weights(SHIPPED_WEIGHTS).state_dict
    logits = detection.hidden / 32 @ head["head.weight"][0] + head["head.bias"][0]
    by_row = detection.logits.reshape(-1, detection.values_per_row).mean(axis=1)
    assert_allclose(logits, by_row, atol=np.abs(head["head.weight"][0]).sum() / 64)
