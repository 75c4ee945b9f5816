from dataclasses import replace

import mne
import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose, assert_array_equal

from rv.detect.protocol import Inspectable, Watcher
from rv.detect.registry import load_detector
from rv.detect.tfcnn.detector import KINDS, TFCNN
from rv.detect.tfcnn.network import Network
from rv.detect.tfcnn.parameters import ARCHITECTURE
from rv.detect.weights import encode_weights
from rv.errors import RVError
from rv.learn.simulation.demo import NOISY_CHANNEL, demo_recording
from rv.progress import Cancelled
from rv.recording.electrodes import TEN_TWENTY
from tests.signals import as_recording, make_raw


@pytest.fixture(scope="module")
def detector():
    return load_detector("tfcnn")


@pytest.fixture(scope="module")
def demo():
    recording, marks = demo_recording()
    return recording.with_bads([NOISY_CHANNEL]), marks


@pytest.fixture
def network():
    torch.manual_seed(0)
    return Network()


def steps_of(mark):
    return slice(round(mark.onset * 16), round(mark.end * 16))


def with_data(recording, data):
    return recording.from_array(recording.name, recording.info, data)


@pytest.mark.parametrize("sfreq", [64.0, 173.61, 256.0])
def test_chunked_equals_unchunked(network, sfreq):
    raw = make_raw(61.3, sfreq)
    data = raw.get_data() * np.geomspace(0.3, 10, raw.n_times)
    data[2, raw.time_as_index(13.8)[0] : raw.time_as_index(14.4)[0]] = 0
    data[:, raw.time_as_index(27)[0] : raw.time_as_index(29)[0]] = np.nan
    recording = as_recording(mne.io.RawArray(data, raw.info), [raw.n_times // 3])
    whole = TFCNN(network.to_parameters(), chunk_seconds=100).detect(recording)
    chunked = TFCNN(network.to_parameters(), chunk_seconds=7).detect(recording)
    assert whole.probabilities[:100].std() > 1e-3
    assert_allclose(chunked.probabilities, whole.probabilities, atol=1e-5, equal_nan=False)
    assert_allclose(chunked.kind_scores, whole.kind_scores.astype(int), atol=1)
    assert_allclose(chunked.channel_scores, whole.channel_scores.astype(int), atol=1)


def test_it_fills_in_from_the_focus_and_can_be_cancelled(network):
    seen = []

    def cancel(done, so_far):
        seen.append(np.flatnonzero(~np.isnan(so_far.probabilities)))
        raise Cancelled

    with pytest.raises(Cancelled):
        TFCNN(network.to_parameters(), chunk_seconds=10).detect(
            as_recording(make_raw()), Watcher(lambda: 14, cancel)
        )
    assert_array_equal(seen, [np.arange(160, 320)])


def test_it_never_reads_much_of_a_long_recording(network):
    recording = as_recording(make_raw(600.0, 64.0, TEN_TWENTY[:4]))
    lengths = []

    def read(start, stop):
        lengths.append(stop - start)
        return recording.reader(start, stop)

    TFCNN(network.to_parameters()).detect(replace(recording, reader=read))
    assert max(lengths) < 240 * 64


def test_shipped_weights_find_the_demos_artifacts_and_their_kinds(detector, demo):
    recording, marks = demo
    detection = detector.detect(recording)
    quiet = np.ones(len(detection.probabilities), bool)
    for mark in marks:
        steps = steps_of(mark)
        assert detection.probabilities[steps].max() > 0.5, mark
        assert detection.kind_scores[steps, KINDS.index(mark.note)].max() > 100, mark
        quiet[max(steps.start - 16, 0) : steps.stop + 16] = False
    assert np.mean(detection.probabilities[quiet] > 0.5) < 0.02
    assert not detection.warnings


def test_it_names_the_channels(detector, demo):
    recording, marks = demo
    detection = detector.detect(recording)
    steps = steps_of(marks[0])
    blink = detection.channel_scores[detection.rows(steps.start, steps.stop)].mean(axis=0)
    assert {detection.channels[row] for row in np.argsort(blink)[-2:]} == {"Fp1", "Fp2"}

    data = recording.read()
    data[recording.ch_names.index("C3"), 20 * 256 : 21 * 256] += 3e-4 * np.geomspace(1, 0.01, 256)
    detection = detector.detect(with_data(recording, data))
    (pop,) = detection.channel_scores[detection.rows(20 * 16 + 1, 20 * 16 + 2)]
    assert detection.channels[pop.argmax()] == "C3"
    assert KINDS[detection.kind_scores[20 * 16 + 1].argmax()] == "electrode"


def test_a_large_spike_and_wave_seizure_is_not_an_artifact(detector, demo):
    recording, _ = demo
    times = np.arange(10 * 256) / 256
    phase = times * 3 % 1
    wave = -np.exp(-(((phase - 0.1) / 0.04) ** 2)) - 0.8 * np.exp(-(((phase - 0.55) / 0.2) ** 2))
    directions = np.array([electrode.direction for electrode in recording.electrodes.values()])
    field = np.exp(1.5 * (directions @ (0, 0.7, 0.7) - 1))
    data = recording.read()
    data[:, 100 * 256 : 110 * 256] += 400e-6 * np.outer(field, wave - wave.mean())
    probabilities = detector.detect(with_data(recording, data)).probabilities
    assert probabilities[100 * 16 : 110 * 16].max() < 0.5


def test_a_channel_marked_bad_has_no_say(detector, demo):
    recording, _ = demo
    data = recording.read()
    data[recording.ch_names.index(NOISY_CHANNEL)] *= 50
    ruined = with_data(recording, data)
    assert detector.detect(ruined.with_bads([])).faults
    assert_array_equal(
        detector.detect(ruined).probabilities, detector.detect(recording).probabilities
    )


def test_steady_muscle_tone_is_left_even_beside_a_dropout(detector, demo):
    recording, _ = demo
    data = recording.read(98 * 256, 111 * 256)
    rows = recording.rows_of(["T7", "T8"])
    data[rows] += np.random.default_rng(0).normal(0, 20e-6, data[rows].shape)
    data[:, -3 * 256 :] = 0
    probabilities = detector.detect(with_data(recording, data)).probabilities
    assert probabilities[16 : 9 * 16].max() < 0.5


def test_channel_order_does_not_matter(detector, demo):
    recording, _ = demo
    reversed_ = detector.detect(recording.pick(recording.ch_names[::-1]))
    assert_allclose(reversed_.probabilities, detector.detect(recording).probabilities, atol=1e-3)


def test_four_channels_are_enough_for_a_blink(detector, demo):
    recording, marks = demo
    probabilities = detector.detect(recording.pick(["Fp1", "Fp2", "O1", "O2"])).probabilities
    assert probabilities[steps_of(marks[0])].max() > 0.5
    assert probabilities[100 * 16 : 110 * 16].max() < 0.5


@pytest.mark.parametrize(("seconds", "sfreq"), [(0.01, 100.0), (0.4, 500.0), (3.3, 12.5), (2, 5e3)])
def test_any_length_and_rate_gives_a_probability_for_each_sample(detector, seconds, sfreq):
    recording = as_recording(make_raw(seconds, sfreq))
    detection = detector.detect(recording)
    values = detection.per_sample(sfreq, 0, recording.n_samples)
    assert len(detection.probabilities) == np.ceil(recording.duration * 16)
    assert np.all((values >= 0) & (values <= 1))
    assert any("lacks part of the band" in text for text in detection.warnings) == (sfreq < 90)


@pytest.mark.parametrize("factor", [1e-6, 1e6, 1e30])
def test_implausible_units_get_a_warning(detector, factor):
    recording = as_recording(make_raw(5.0))
    detection = detector.detect(with_data(recording, recording.read() * factor))
    assert np.isfinite(detection.probabilities).all()
    assert "check the file's units" in detection.warnings[0]


def test_model_input_shows_the_power_of_that_second(detector):
    raw = make_raw(names=TEN_TWENTY[:4])
    data = 0.04 * raw.get_data()
    data[2] += 100e-6 * np.sin(2 * np.pi * 25 * raw.times) * (raw.times > 10)
    recording = as_recording(mne.io.RawArray(data, raw.info))
    assert isinstance(detector, Inspectable)
    shown = detector.model_input(recording, 12.0)
    assert shown.image.shape == (4, len(shown.frequencies), len(shown.times))
    assert 12 < shown.times[0] < shown.times[-1] < 13
    assert_allclose(shown.image[2, list(shown.frequencies).index(25)], 40, atol=0.2)
    assert detector.model_input(recording, 5.0).image.max() < 0


def test_own_weights_load_with_their_sizes_and_their_own_cache_key(detector, tmp_path):
    network = Network(8, 16)
    path = tmp_path / "mine.pt"
    path.write_bytes(encode_weights(ARCHITECTURE, network.state_dict(), network.settings))
    recording = as_recording(make_raw(5.0))
    loaded = load_detector(path)
    assert (loaded.name, detector.name) == ("mine.pt", "tfcnn")
    assert loaded.cache_key != detector.cache_key
    assert_array_equal(
        loaded.detect(recording).probabilities,
        TFCNN(network.to_parameters()).detect(recording).probabilities,
    )


def test_weights_that_never_learned_kinds_name_none(network, tmp_path):
    path = tmp_path / "mine.pt"
    settings = network.settings | {"names_kinds": False}
    path.write_bytes(encode_weights(ARCHITECTURE, network.state_dict(), settings))
    detection = load_detector(path).detect(as_recording(make_raw(5.0)))
    assert (detection.kinds, detection.kind_scores, detection.channel_scores) == ((), None, None)
    assert np.isfinite(detection.probabilities).all()


@pytest.mark.parametrize(
    ("settings", "factor", "message"),
    [
        ({}, 1, "does not give the sizes"),
        ({"channel_width": 8, "width": 8}, 1, "does not fit"),
        ({"channel_width": 32, "width": 64}, np.nan, "not numbers"),
    ],
)
def test_unfit_weights_are_refused(network, tmp_path, settings, factor, message):
    state = {name: factor * values for name, values in network.state_dict().items()}
    path = tmp_path / "mine.pt"
    path.write_bytes(encode_weights(ARCHITECTURE, state, settings))
    with pytest.raises(RVError, match=f"mine.pt.*{message}"):
        load_detector(path)
