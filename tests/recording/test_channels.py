"""Which channels are scalp EEG, what they share a reference with, and how each is filtered."""

from dataclasses import replace

import numpy as np
import pytest

from rv.errors import RVError
from rv.files.opening import from_raw, open_recording
from rv.recording.channel_types import infer_type, with_chosen_types
from rv.recording.electrodes import TEN_TWENTY
from rv.recording.preprocessing import Preprocessing, describe_preprocessing, preprocess
from rv.recording.python_code import preprocessing_code
from rv.recording.references import LINKED_MASTOIDS, left_out_of_average
from rv.recording.spatial import interpolable_bads, scalp_channels
from tests.files.made_files import edf_signal, noise, write_edf
from tests.signals import as_recording, make_raw

AVERAGE = Preprocessing(reference="average")
SLEEP = ["F3-M2", "F4-M1", "C3-M2", "C4-M1", "O1-M2", "O2-M1"]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("EEG FP1-REF", ("FP1", "", False)),
        ("EEG C3-M2", ("C3", "M2", False)),
        ("C4M1", ("C4", "M1", False)),
        ("EEG Fp1-LE", ("Fp1", "LE", False)),
        ("FP1-F7", ("FP1", "F7", True)),
        ("F7-T3-1", ("F7", "T7", True)),
        ("left-front", ("left", "", False)),
    ],
)
def test_a_name_gives_the_derivation(name, expected):
    (channel,) = as_recording(make_raw(1, names=[name])).channels
    assert (channel.label, channel.reference, channel.is_bipolar) == expected


def test_the_state_of_a_device_and_eye_trackers_are_no_eeg():
    names = ["CQ_AF3", "AF3-CQ", "RAW_CQ", "Packet Counter", "POL $A1", "L-GAZE-X", "pupil_left"]
    assert {infer_type(name) for name in names} == {"misc"}
    assert {infer_type(name) for name in ["RIP Sum", "Ribcage", "PTAF"]} == {"resp"}


@pytest.mark.parametrize(
    ("eeg", "spare"),
    [
        ([*TEN_TWENTY, "T1"], ["POL E", "BIP3", "EEG X7-Ref", "POL $A1"]),
        (["Fz", "Cz"], [f"BIP{number}" for number in range(1, 25)]),
        (["X1", "X2", "POL LA1", "POL LA2"], []),
        (["C3-C4", "F3-F4", *(f"LA{number}-LA{number + 1}" for number in range(1, 9))], []),
    ],
)
def test_spare_inputs_are_no_eeg_beside_known_electrodes(tmp_path, eeg, spare):
    path = write_edf(tmp_path / "a.edf", [edf_signal(name, noise(100)) for name in eeg + spare])
    assert open_recording(path).recording.ch_types == ["eeg"] * len(eeg) + ["misc"] * len(spare)


def test_the_average_is_of_known_electrodes_until_a_person_adds_another():
    raw = make_raw(2, names=[*TEN_TWENTY, "X7"])
    raw["X7", :] = 1000 * raw.get_data("X7")
    recording, data = from_raw(raw).recording, raw.get_data()
    assert set(recording.ch_types) == {"eeg"}
    assert scalp_channels(recording) == list(TEN_TWENTY)
    assert "leaves out X7" in left_out_of_average(recording)
    averaged = preprocess(recording, AVERAGE).read()
    np.testing.assert_allclose(averaged, data - data[:19].mean(axis=0), atol=1e-15)

    added = replace(recording, info=with_chosen_types(recording.info, {"X7": "eeg"}))
    assert not left_out_of_average(added)
    averaged = preprocess(added, AVERAGE).read()
    np.testing.assert_allclose(averaged, data - data.mean(axis=0), atol=1e-15)


def test_without_known_electrodes_all_eeg_is_averaged():
    names = ["EEG 001", "EEG 002", "EEG 003", "Cz"]
    assert scalp_channels(as_recording(make_raw(1, names=names))) == names


@pytest.mark.parametrize("settings", [AVERAGE, Preprocessing(1, 40, reference="Pz")])
def test_an_unused_input_stays_flat_and_the_old_reference_does_not(settings):
    raw = make_raw(10, names=[*TEN_TWENTY, "Oz", "X1", "Fpz"])
    raw[["Cz", "Oz", "X1"], :] = 0
    raw["Fpz", :1000] = 0
    recording = from_raw(raw).recording
    assert [channel.name for channel in recording.channels if channel.is_unused] == ["Oz", "X1"]
    spread = dict(
        zip(raw.ch_names, preprocess(recording, settings).read().std(axis=1), strict=True)
    )
    assert (spread["Oz"], spread["X1"]) == (0, 0)
    assert spread["Cz"] > 1e-6


def test_a_silent_scalp_stays_silent_whichever_ear_it_was_recorded_against():
    raw = make_raw(2, names=SLEEP)
    raw[:, :] = np.tile(raw.get_data()[:2], (3, 1))
    averaged = preprocess(as_recording(raw), AVERAGE)
    np.testing.assert_allclose(averaged.read(), 0, atol=1e-18)
    assert "each set that shared one (M2, M1)" in describe_preprocessing(averaged)[-1]

    against_one = preprocess(as_recording(raw), Preprocessing(reference="C3"))
    np.testing.assert_array_equal(against_one.read()[1::2], raw.get_data()[1::2])
    assert "not for F4-M1, C4-M1, O2-M1" in describe_preprocessing(against_one)[-1]
    assert interpolable_bads(as_recording(raw).with_bads(["C3-M2"])) == []


def test_a_bipolar_recording_is_left_as_it_is_and_says_so():
    raw = make_raw(2, names=["Fp1-F3", "F3-C3", "C3-P3", "P3-O1", "P7-O1"])
    result = preprocess(as_recording(raw), AVERAGE)
    np.testing.assert_array_equal(result.read(), raw.get_data())
    assert describe_preprocessing(result) == [
        "not referenced to average: no EEG channels share a reference"
    ]


@pytest.mark.parametrize(
    ("names", "reference", "weights"),
    [
        (["Cz", "M1", "M2"], LINKED_MASTOIDS, [1, -0.5, -0.5]),
        (["Cz", "TP9", "TP10"], LINKED_MASTOIDS, [1, -0.5, -0.5]),
        (["Cz-A1", "Pz-A1", "A2-A1"], LINKED_MASTOIDS, [1, 0, -0.5]),
        (["Cz", "EXG1", "EXG2"], "EXG1 + EXG2", [1, -0.5, -0.5]),
    ],
)
def test_linked_mastoids(names, reference, weights):
    raw = make_raw(2, names=names)
    result = preprocess(as_recording(raw), Preprocessing(reference=reference))
    np.testing.assert_allclose(result.read()[0], weights @ raw.get_data(), atol=1e-18)


def test_linked_mastoids_need_both_ears():
    with pytest.raises(RVError, match="no working pair M1 and M2"):
        preprocess(as_recording(make_raw(1, names=SLEEP)), Preprocessing(reference=LINKED_MASTOIDS))


@pytest.mark.parametrize(
    ("names", "reference"),
    [
        ([*TEN_TWENTY, "M1", "M2", "X1", "Oz", "F3-C3"], "average"),
        ([*TEN_TWENTY, "M1", "M2", "X1", "Oz"], LINKED_MASTOIDS),
        ([f"{site}-A1" for site in (*TEN_TWENTY, "A2", "Oz")], LINKED_MASTOIDS),
        ([f"{site}-M{1 + row % 2}" for row, site in enumerate((*TEN_TWENTY, "Oz"))], "average"),
    ],
)
def test_the_code_gives_the_same_reference(names, reference):
    raw = make_raw(2, names=names)
    raw[[name for name in names if "Oz" in name], :] = 0
    raw.info["bads"] = [names[3]]
    recording, settings = (
        from_raw(raw).recording,
        Preprocessing(reference=reference, interpolate=True),
    )
    scope = {"raw": raw}
    exec(preprocessing_code(recording, settings, path=None, ch_types={}), scope)
    expected = preprocess(recording, settings).read()
    np.testing.assert_allclose(scope["raw"].get_data(), expected, atol=1e-11)


def test_each_channel_gets_the_filters_that_it_lacks(tmp_path):
    drift = 800 * np.sin(2 * np.pi * 0.02 * np.arange(6000) / 100) + noise(6000)
    levels = np.repeat([97.0, 0, 95], 2000)
    signals = [
        edf_signal("C3-M2", noise(6000), prefiltering="HP:0.3Hz LP:35Hz"),
        edf_signal("ECG", drift, prefiltering="HP:DC"),
        edf_signal("SaO2 X9", levels),
    ]
    recording = open_recording(write_edf(tmp_path / "a.edf", signals)).recording
    assert describe_preprocessing(recording)[0] == "high-pass 0.3 Hz (not on ECG)"
    result = preprocess(recording, Preprocessing(0.3, 35))
    assert result.read()[1].std() < 25e-6
    np.testing.assert_array_equal(result.read()[::2], recording.read()[::2])
    assert describe_preprocessing(result) == ["high-pass 0.3 Hz", "low-pass 35 Hz"]
    np.testing.assert_array_equal(preprocess(result, Preprocessing(0.3, 35)).read(), result.read())


def test_what_mne_filtered_does_not_speak_for_the_eog():
    raw = make_raw(10, names=["Cz", "EOG"], ch_types=["eeg", "eog"]).filter(1, None)
    assert [channel.high_pass for channel in from_raw(raw).recording.channels] == [1, 0]


@pytest.mark.parametrize("line", ['{"rv_format": 1, "channels": [{"names": 3}]}', "{", "[]"])
def test_a_damaged_line_about_channels_is_ignored_and_a_newer_one_refused(line):
    raw = make_raw(1)
    raw.info["description"] = f"RV channels: {line}"
    assert {channel.sfreq for channel in from_raw(raw).recording.channels} == {128}
    raw.info["description"] = 'RV channels: {"rv_format": 2}'
    with pytest.raises(RVError, match="newer RV"):
        from_raw(raw)


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("eeg", ["EEG FP1-REF", "Fc5.", "T3", "E22", "A1", "LAT1", "ROC3", "C3-ECG", "EEG Fpz-Cz"]),
        ("eog", ["EOG horizontal", "EEG VEOG-M1Ref", "LOC-A2", "E1-M2", "hEOG_I"]),
        ("ecg", ["ECG", "EEG EKG1-REF", "ECG EKG-Ref"]),
        ("emg", ["EMG submental", "Chin1-Chin2", "Leg L"]),
        ("resp", ["Resp oro-nasal", "EEG Effort-Ref", "THOR RES", "Airflow"]),
        ("temperature", ["Temp rectal", "Temperature"]),
        ("stim", ["Status", "TRIGGER", "STI 014"]),
        ("misc", ["SpO2", "EXG3", "PHOTIC-REF", "DC01", "Event marker"]),
    ],
)
def test_channel_types_are_inferred(kind, names):
    assert {name: infer_type(name) for name in names} == dict.fromkeys(names, kind)


def test_a_unit_that_is_no_voltage_is_no_eeg():
    assert [infer_type("X1", unit) for unit in ("%", "DegC", "mV")] == [
        "misc",
        "temperature",
        "eeg",
    ]
