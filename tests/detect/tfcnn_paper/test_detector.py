from dataclasses import replace

import numpy as np
import pytest
import torch

from benchmarks.paper_reference import PlainReference, grey_levels, plain_network, wavelet_spectra
from rv.detect.protocol import Inspectable, Watcher
from rv.detect.registry import load_detector
from rv.detect.tfcnn_paper import detector as paper
from rv.detect.tfcnn_paper.network import CHANNELS, PaperNetwork
from rv.detect.tfcnn_paper.transform import images
from rv.detect.weights import read_weights
from rv.errors import RVError
from tests.signals import as_recording, make_raw


@pytest.fixture(scope="module")
def checkpoint(tmp_path_factory):
    """Random float64 weights in the published layout, large enough to tell windows apart."""
    torch.manual_seed(0)
    state = {k: v * (4 if "weight" in k else 0.2) for k, v in plain_network().state_dict().items()}
    path = tmp_path_factory.mktemp("weights") / "published.pth"
    torch.save({"epoch": 100, "state_dict": state}, path)
    return path


@pytest.fixture(scope="module")
def detector(checkpoint):
    return load_detector(checkpoint)


def with_blink(seconds, sfreq):
    raw = make_raw(seconds, sfreq)
    raw[:2] = raw.get_data()[:2] + 2e-4 * np.exp(-(((raw.times - 1.2) / 0.1) ** 2))
    return raw


def test_the_layers_are_those_of_table_2():
    sizes = [sum(p.numel() for p in layer.parameters()) for layer in PaperNetwork().children()]
    assert sizes == [5700, 904_400, 2_565_150, 42_000 + 2]


def test_the_input_equals_the_published_preprocessing(shared_data):
    with np.load(shared_data / "tf_reference.npz") as stored:
        windows, sfreq, expected = stored["windows"], float(stored["sfreq"]), stored["images"]
        assert tuple(stored["channels"]) == CHANNELS
    levels = (images(torch.from_numpy(windows), sfreq) * 255).round().numpy()
    assert np.abs(levels - expected).max() <= 1
    assert (levels != expected).mean() < 1e-4
    assert np.array_equal(grey_levels(windows[0], sfreq, wavelet_spectra(sfreq)), expected[0])


@pytest.mark.parametrize("sfreq", [125.0, 250.0])
def test_probabilities_equal_the_plain_reference(detector, checkpoint, sfreq):
    raw = with_blink(3.6, sfreq)
    expected = PlainReference(read_weights(checkpoint).state_dict).probabilities(raw)
    assert np.ptp(expected) > 0.1
    detection = detector.detect(as_recording(raw))
    assert detection.sfreq == sfreq
    np.testing.assert_allclose(detection.probabilities, expected, atol=1e-3)


def test_chunks_start_at_the_focus_and_equal_one_pass(detector, monkeypatch):
    recording = as_recording(with_blink(5.3, 128))
    whole = detector.detect(recording).probabilities
    monkeypatch.setattr(paper, "_CHUNK_SECONDS", 1.3)
    filled = []
    watcher = Watcher(lambda: 3.0, lambda _, so_far: filled.append(~np.isnan(so_far.probabilities)))
    np.testing.assert_allclose(detector.detect(recording, watcher).probabilities, whole, atol=1e-4)
    assert filled[0][3 * 128]
    assert not filled[0][0]


def test_the_channel_order_comes_with_the_weights(checkpoint):
    weights = read_weights(checkpoint)
    recording = as_recording(with_blink(3, 128))
    usual = paper.load(weights).model_input(recording, 99.0)
    reverse = paper.load(replace(weights, settings={"channels": list(CHANNELS[::-1])}))
    assert isinstance(reverse, Inspectable)
    assert usual.times[0] == 2.0
    np.testing.assert_allclose(
        reverse.model_input(recording, 2).image, usual.image[::-1], atol=0.004
    )
    with pytest.raises(RVError, match="each of these sites once"):
        paper.load(replace(weights, settings={"channels": ["Cz"]}))


def test_a_flat_recording_with_few_channels_is_scored_with_warnings(detector):
    raw = make_raw(1.2, 64, ["Fp1", "Fp2", "F3", "F4", "Fz"])
    raw[:] = 0.0
    detection = detector.detect(as_recording(raw))
    assert np.isfinite(detection.probabilities).all()
    assert detection.channels == tuple(raw.ch_names)
    assert "C3, C4" in detection.warnings[0]
    assert "64 Hz" in detection.warnings[1]


def test_less_than_a_window_is_refused(detector):
    with pytest.raises(RVError, match="at least 1 s"):
        detector.detect(as_recording(make_raw(0.9)))


def test_the_image_shown_is_of_a_window_that_was_scored(checkpoint):
    detector = paper.load(read_weights(checkpoint))
    recording = as_recording(with_blink(3, 128)).with_bads(["Cz"])
    shown = detector.model_input(recording, 0.9)
    assert (shown.onset, shown.interpolated) == (1.0, ("Cz",))
    at_centre = detector.detect(recording).probabilities[191:193].mean()
    assert shown.probability == pytest.approx(at_centre, abs=0.01)
