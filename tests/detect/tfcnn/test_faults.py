from itertools import pairwise

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from rv.detect.tfcnn.detector import TFCNN, load
from rv.detect.tfcnn.faults import FLAT_REASON, NOISY_REASON
from rv.detect.tfcnn.parameters import SHIPPED_WEIGHTS, Parameters
from rv.detect.weights import read_shipped_weights
from rv.learn.simulation import artifacts, brain
from rv.learn.simulation.stage import Stage
from rv.recording.electrodes import TEN_TWENTY, site_electrode
from rv.recording.recording import Recording

DENSE = mne.channels.make_standard_montage("biosemi64").ch_names
BLINK = slice(50 * 16, 51 * 16)


def stage_of(names, seconds=100, seed=0):
    electrodes = np.array([site_electrode(name).direction for name in names])
    return Stage(np.random.default_rng(seed), electrodes, 128, seconds * 128)


def eeg(names=TEN_TWENTY, seconds=100):
    """Return quiet EEG in µV, with a blink at 50 s."""
    stage = stage_of(names, seconds)
    data = brain.ongoing(stage, 10, 30, -0.65, count=30).at_scalp()
    data += artifacts.blinks(stage, 50.2, 50.5, 160).source.at_scalp()
    return data + stage.rng.standard_normal(data.shape)


def loosen(data, row, start, stop):
    noise = stage_of(["Cz"], stop - start, seed=row).noise(1, 0.5, 40, -0.7)[0]
    data[row, start * 128 : stop * 128] += 90 * noise
    return data


def recording_of(data, names=TEN_TWENTY):
    return Recording.from_array("test.edf", mne.create_info(list(names), 128, "eeg"), data * 1e-6)


def detect(data, names=TEN_TWENTY):
    return load().detect(recording_of(data, names))


def assert_one_fault(detection, channel, start, stop, reason):
    (fault,) = detection.faults
    assert (fault.channel, fault.reason) == (channel, reason)
    assert_allclose([fault.onset, fault.onset + fault.duration], [start, stop], atol=3)


def assert_only_the_blink_is_flagged(detection):
    flagged = np.flatnonzero(detection.probabilities >= 0.5)
    assert len(flagged) > 0
    assert BLINK.start <= flagged.min() <= flagged.max() < BLINK.stop


@pytest.mark.parametrize(("start", "stop"), [(0, 100), (30, 100), (35, 66)])
def test_a_loose_electrode_is_a_finding_and_counts_as_bad_while_it_lasts(start, stop):
    data = loosen(eeg(), TEN_TWENTY.index("C4"), start, stop)
    detection = detect(data)
    assert_one_fault(detection, "C4", start, stop, NOISY_REASON)
    assert_only_the_blink_is_flagged(detection)
    without = load().detect(recording_of(data).with_bads(["C4"]))
    during = slice(start * 16, stop * 16)
    assert_allclose(detection.logits[during], without.logits[during], atol=1e-3)
    tinted = np.array(TEN_TWENTY)[detection.channel_scores.max(axis=0) >= 128]
    assert all(name.startswith("F") for name in tinted)


@pytest.mark.parametrize("value", [0.0, 30_000.0, np.nan])
def test_an_electrode_that_comes_off_is_flat_from_then_on(value):
    data = eeg()
    data[TEN_TWENTY.index("C4"), 30 * 128 :] = value
    detection = detect(data)
    assert_one_fault(detection, "C4", 30, 100, FLAT_REASON)
    assert_only_the_blink_is_flagged(detection)


def test_a_shorter_fault_is_an_artifact():
    detection = detect(loosen(eeg(), 10, 10, 32))
    assert not detection.faults
    assert np.mean(detection.probabilities[10 * 16 : 32 * 16] >= 0.5) > 0.8


def test_every_channel_of_a_dense_cap_is_watched():
    data = loosen(loosen(eeg(DENSE), DENSE.index("CP3"), 40, 100), DENSE.index("FC4"), 10, 13)
    detection = detect(data, DENSE)
    assert_one_fault(detection, "CP3", 40, 100, NOISY_REASON)
    brief = slice(10 * 16, 13 * 16)
    assert detection.probabilities[brief].mean() > 0.5
    by_channel = detection.channel_scores[detection.rows(brief.start, brief.stop)]
    assert DENSE[by_channel.mean(axis=0).argmax()] == "FC4"
    assert detection.probabilities[60 * 16 :].max() < 0.5


def test_in_a_bipolar_chain_both_channels_of_the_electrode_are_named():
    chains = ("Fp1 F7 T7 P7 O1", "Fp2 F8 T8 P8 O2", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2")
    pairs = [pair for chain in chains for pair in pairwise(chain.split())]
    by_site = dict(zip(TEN_TWENTY, loosen(eeg(), TEN_TWENTY.index("O1"), 0, 100), strict=True))
    data = np.array([by_site[a] - by_site[b] for a, b in pairs])
    detection = detect(data, [f"{a}-{b}" for a, b in pairs])
    assert {fault.channel for fault in detection.faults} == {"P7-O1", "P3-O1"}
    assert_only_the_blink_is_flagged(detection)


@pytest.mark.parametrize("names", [("C3", "C4"), ("1", "2", "3", "4")])
def test_few_or_unnamed_channels_are_enough_to_judge_by(names):
    data = loosen(eeg(("C3", "C4", "P3", "P4"))[: len(names)], 1, 0, 100)
    assert_one_fault(detect(data, names), names[1], 0, 100, NOISY_REASON)


def test_with_no_channel_left_to_judge_by_it_is_an_artifact():
    data = eeg()
    data[:, 20 * 128 : 70 * 128] = 0
    for detection in (detect(data), detect(data[:1], ["Cz"])):
        assert not detection.faults
        assert (detection.probabilities[20 * 16 : 70 * 16] == 1).all()


def test_a_focal_seizure_and_ceaseless_blinking_are_no_faults():
    stage = stage_of(TEN_TWENTY)
    focus = stage.cortex(np.array([site_electrode("T8").direction]), 0.55, 0)
    assert not detect(eeg() + focus * 200 * np.sin(2 * np.pi * 5 * stage.times)).faults
    blinks = sum(artifacts.blinks(stage, t, t + 0.3, 300).source.at_scalp() for t in range(1, 97))
    assert not detect(eeg() + blinks).faults


def test_chunks_do_not_change_a_fault():
    recording = recording_of(loosen(eeg(seconds=300), 3, 105, 140))
    parameters = Parameters.from_weights(read_shipped_weights(SHIPPED_WEIGHTS))
    whole, chunked = (TFCNN(parameters, chunk_seconds=n).detect(recording) for n in (300, 27))
    assert_one_fault(chunked, "F3", 105, 140, NOISY_REASON)
    assert_allclose(chunked.logits, whole.logits, atol=1e-3)
