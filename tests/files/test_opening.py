import copy
import os
import pickle
import shutil
import subprocess
import sys

import h5py
import mne
import numpy as np
import pytest
from scipy.io import savemat

from rv.annotations.mark import Mark
from rv.errors import RVError
from rv.files import opening
from rv.files.formats.lazy_raw import to_raw
from rv.files.opening import find_recordings, from_raw, open_recording, recording_files
from rv.files.writing import write_recording
from rv.recording.channel_types import infer_type
from rv.recording.electrodes import TEN_TWENTY
from tests.files.made_files import (
    NAMES,
    edf_signal,
    noise,
    patch,
    small_recording,
    write_ant,
    write_brainvision,
    write_edf,
)
from tests.signals import as_recording, make_raw

NUMBERS = np.rint(noise(2000)).reshape(4, -1)
MULTIPLEXED = NUMBERS.T.astype("<f4").tobytes()


def ascii_rows(rows):
    return "\n".join(" ".join(map(str, row)) for row in rows).replace(".", ",").encode()


def write_set(path, data, **fields):
    chanlocs = np.rec.fromarrays([list(NAMES)], names=["labels"])
    dataset = {"nbchan": 4, "pnts": 500, "trials": 1, "srate": 100.0, "chanlocs": chanlocs}
    with path.open("wb") as file:
        savemat(file, {"EEG": dataset | {"data": data} | fields})
    return path


def split_fif(folder):
    raw = make_raw(600, 256, NAMES)
    return raw.save(folder / "long_raw.fif", split_size="2MB")[0], raw


@pytest.mark.parametrize(
    ("content", "settings"),
    [
        (MULTIPLEXED, {}),
        (NUMBERS.astype("<f4").tobytes(), {"DataOrientation": "VECTORIZED"}),
        (
            NUMBERS.T.astype(">i2").tobytes(),
            {"sections": "[Binary Infos]\nBinaryFormat=INT_16\nUseBigEndianOrder=YES"},
        ),
        (
            ascii_rows([name, *row] for name, row in zip(NAMES, NUMBERS, strict=True)),
            {
                "DataFormat": "ASCII",
                "DataOrientation": "VECTORIZED",
                "sections": "[ASCII Infos]\nDecimalSymbol=,\nSkipColumns=1",
            },
        ),
        (
            ascii_rows([NAMES, *NUMBERS.T]),
            {"DataFormat": "ASCII", "sections": "[ASCII Infos]\nDecimalSymbol=,\nSkipLines=1"},
        ),
    ],
    ids=["multiplexed", "vectorized", "big-endian", "ascii-vectorized", "ascii-multiplexed"],
)
def test_brainvision_layouts(tmp_path, content, settings):
    recording = open_recording(write_brainvision(tmp_path, content, **settings)).recording
    np.testing.assert_allclose(recording.read(17, 400), NUMBERS[:, 17:400] * 0.5e-6)


def test_brainvision_markers_and_duplicate_names(tmp_path):
    markers = [
        "New Segment,,1,1,0",
        r"Comment,a\1 ö,101,50,3",
        "New Segment,,251,1,0",
        "X,,999,1,0",
    ]
    opened = open_recording(
        write_brainvision(tmp_path, MULTIPLEXED, markers=markers, channels=("A", "A", "C3", "HEOG"))
    )
    assert opened.recording.ch_names == ["A-0", "A-1", "C3", "HEOG"]
    assert opened.marks == [Mark(1, 0.5, "Comment/a, ö", ("C3",)), Mark(2.5, 0, "New Segment/")]
    assert opened.recording.boundaries == (250,)
    assert "1 annotation(s)" in opened.warnings[0]


def test_a_renamed_triplet_opens_by_any_of_its_files(tmp_path):
    write_brainvision(tmp_path, MULTIPLEXED, markers=["Stimulus,S1,11,1,0"])
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_stem("new"))
    for suffix in (".vhdr", ".eeg", ".vmrk"):
        assert len(open_recording(tmp_path / f"new{suffix}").marks) == 1
    assert set(recording_files(tmp_path / "new.vhdr")) == set(tmp_path.iterdir())
    (tmp_path / "new.eeg").unlink()
    with pytest.raises(RVError, match=r"needs the file rec\.eeg"):
        open_recording(tmp_path / "new.vhdr")
    (tmp_path / "lone.eeg").write_bytes(MULTIPLEXED)
    with pytest.raises(RVError, match=r"lone\.vhdr is not beside it"):
        open_recording(tmp_path / "lone.eeg")


@pytest.mark.parametrize("reference", ["../secret{}", "..\\secret{}", "ABSOLUTE"])
def test_a_header_cannot_reach_outside_its_folder(tmp_path, reference):
    uploads = tmp_path / "uploads"
    uploads.mkdir()
    reference = reference.replace("ABSOLUTE", str(tmp_path / "secret{}"))
    for suffix in (".eeg", ".fdt"):
        (tmp_path / f"secret{suffix}").write_bytes(MULTIPLEXED)
    header = write_brainvision(uploads, b"", DataFile=reference.format(".eeg"))
    (uploads / "rec.eeg").unlink()
    for path in (header, write_set(uploads / "a.set", reference.format(".fdt"))):
        with pytest.raises(RVError, match="needs the file secret"):
            open_recording(path)
        assert all(file.parent == uploads for file in recording_files(path))


def test_an_hdf5_set_cannot_link_to_other_files(tmp_path):
    (tmp_path / "secret").write_bytes(MULTIPLEXED)
    with h5py.File(tmp_path / "a.set", "w") as file:
        file.create_dataset("data", (500, 4), "<f4", external=[(tmp_path / "secret", 0, 8000)])
    with pytest.raises(RVError, match="links to other files"):
        open_recording(tmp_path / "a.set")


def test_a_split_fif_is_one_recording_and_stays_in_its_folder(tmp_path):
    first, raw = split_fif(tmp_path)
    parts = recording_files(first)
    assert len(parts) > 2
    assert find_recordings(tmp_path) == [first]
    np.testing.assert_allclose(open_recording(first).recording.read(), raw.get_data(), atol=1e-11)
    (tmp_path / "uploads").mkdir()
    shutil.copy(parts[1], tmp_path / "g_raw-1.fif")
    upload = patch(first.rename(tmp_path / "uploads" / first.name), b"long_raw-1", b"../g_raw-1")
    with pytest.raises(RVError, match=r"needs the file g_raw-1\.fif"):
        open_recording(upload)


def test_eeglab_epochs_are_joined_with_boundaries(tmp_path):
    events = np.rec.fromarrays([["a", "b", "c"], [11.0, 21.0, 261.0]], names=["type", "latency"])
    epochs = NUMBERS.reshape(4, 2, 250).transpose(0, 2, 1)
    opened = open_recording(write_set(tmp_path / "a.set", epochs, pnts=250, trials=2, event=events))
    np.testing.assert_allclose(opened.recording.read(), NUMBERS * 1e-6)
    assert opened.recording.boundaries == (250,)
    assert [mark.onset for mark in opened.marks] == [0.1, 0.2, 2.5, 2.6]


def test_an_eeglab_boundary_is_a_point_between_two_samples(tmp_path):
    (tmp_path / "a.fdt").write_bytes(MULTIPLEXED)
    event = {"type": "boundary", "latency": 100.5, "duration": 300.0}
    opened = open_recording(write_set(tmp_path / "a.set", "old name.fdt", event=event))
    assert opened.recording.boundaries == (100,)
    assert opened.marks == [Mark(1, 0, "boundary", note="3 s cut out")]


def test_the_cnt_of_ant_neuro_gets_its_own_reader(tmp_path):
    pytest.importorskip("antio")
    write_ant(tmp_path / "a.cnt", NUMBERS)
    recording = open_recording(tmp_path / "a.cnt").recording
    np.testing.assert_allclose(recording.read(), NUMBERS * 1e-6, atol=1e-8)


def test_fif_epochs_are_joined(tmp_path):
    epochs = mne.make_fixed_length_epochs(make_raw(6, 100, NAMES), 2, preload=True)
    epochs.save(tmp_path / "a-epo.fif")
    recording = open_recording(tmp_path / "a-epo.fif").recording
    assert (recording.n_samples, recording.boundaries) == (600, (200, 400))


@pytest.mark.parametrize(
    "suffix", [".edf", ".bdf", ".fif", ".set", ".vhdr", ".gdf", ".cnt", ".xyz"]
)
@pytest.mark.parametrize("content", [b"", b"<html>Not found</html>", bytes(range(256)) * 20])
def test_what_is_no_recording_gets_a_message(tmp_path, suffix, content):
    (tmp_path / f"x{suffix}").write_bytes(content)
    with pytest.raises(RVError, match=rf"x\{suffix}"):
        open_recording(tmp_path / f"x{suffix}")


@pytest.mark.parametrize("suffix", [".edf", ".bdf", ".fif", ".set", ".vhdr"])
@pytest.mark.parametrize("share", [0.001, 0.02, 0.5001, 0.99])
def test_truncation_is_never_silent(tmp_path, suffix, share):
    path = tmp_path / f"x{suffix}"
    write_recording(small_recording(600), [], path)
    largest = max(recording_files(path), key=lambda file: file.stat().st_size)
    os.truncate(largest, int(largest.stat().st_size * share) | 1)
    try:
        opened = open_recording(path)
        message = " ".join(opened.warnings)
        assert np.isfinite(opened.recording.read()).all()
    except RVError as error:
        message = str(error)
    assert "truncated" in message


def test_a_fif_called_edf_is_named_as_one(tmp_path):
    make_raw(1).save(tmp_path / "a_raw.fif")
    with pytest.raises(RVError, match=r"it is a \.fif file"):
        open_recording((tmp_path / "a_raw.fif").rename(tmp_path / "a.edf"))


def test_too_many_channels_are_refused(tmp_path):
    with pytest.raises(RVError, match="at most 4,096"):
        open_recording(write_brainvision(tmp_path, MULTIPLEXED, NumberOfChannels=10**9))


@pytest.mark.parametrize("suffix", [".edf", ".fif", ".set", ".vhdr"])
def test_a_replaced_file_is_not_read_as_the_old_one(tmp_path, suffix):
    path = tmp_path / f"x{suffix}"
    write_recording(small_recording(), [], path)
    recording = open_recording(path).recording
    write_recording(small_recording(seed=1), [], path)
    with pytest.raises(RVError, match="Open it again"):
        recording.read(0, 10)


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


def test_nan_spans_are_marked_and_an_empty_channel_is_bad(tmp_path, monkeypatch):
    raw = make_raw(10, 100, NAMES)
    raw._data[1, 150:250] = raw._data[3] = np.nan
    raw.save(tmp_path / "a_raw.fif")
    expected = [Mark(1.5, 1, "bad_missing", ("Fp2",))]
    opened = open_recording(tmp_path / "a_raw.fif")
    assert (opened.marks, opened.recording.bads) == (expected, ["C4"])

    write_recording(opened.recording, opened.marks, tmp_path / "again.fif")
    assert open_recording(tmp_path / "again.fif").marks == expected

    monkeypatch.setattr(opening, "_VALUES_SCANNED_AT_ONCE", 100)
    monkeypatch.setattr("rv.recording.recording.CHUNK_VALUES", 4 * 100)
    long = open_recording(tmp_path / "a_raw.fif")
    assert (long.needs_scan, long.marks) == (True, [])
    assert long.scanned().marks == expected


def test_trigger_events_do_not_multiply_or_come_back(tmp_path):
    raw = make_raw(10, 100, ("Cz", "STI 014"), ["eeg", "stim"])
    raw._data[1] = 0
    raw._data[1, [100, 101, 500]] = 3
    opened = from_raw(raw)
    assert [mark[:3] for mark in opened.marks] == [(1, 0, "STI 014/3"), (5, 0, "STI 014/3")]
    write_recording(opened.recording, opened.marks[:1], tmp_path / "a.fif")
    assert open_recording(tmp_path / "a.fif").marks == opened.marks[:1]


def test_from_raw_leaves_the_raw_alone():
    raw = make_raw(10, 100, ("Cz", "Pz", "ECG"), first_samp=300)
    raw.set_annotations(mne.Annotations([1, 4], [1, 0], ["edge artifact", "EDGE boundary"]))
    raw.set_eeg_reference(projection=True)
    before = raw.get_data().copy()
    opened = from_raw(raw)
    opened.recording.read()[:] = 0
    np.testing.assert_array_equal(raw.get_data(), before)
    assert opened.recording.ch_types == ["eeg"] * 3
    assert [mark.onset for mark in opened.marks] == [1, 4]
    assert opened.recording.boundaries == (400,)
    assert "projectors that are not applied" in opened.warnings[0]
    raw.pick(["Cz"]).crop(0, 1)
    np.testing.assert_array_equal(opened.recording.read(), before)


def test_to_raw_becomes_an_ordinary_raw(tmp_path):
    raw = make_raw(10, 100, NAMES, first_samp=300)
    raw.save(tmp_path / "a_raw.fif")
    recording = open_recording(tmp_path / "a_raw.fif").recording
    lazy = to_raw(recording, [Mark(2, 1, "bad_x", ("C3",), "Ann")])
    assert not lazy.preload
    np.testing.assert_array_equal(
        lazy.copy().pick(["C3"]).crop(1, 2).get_data(), recording.read(100, 201)[2:3]
    )
    np.testing.assert_allclose(
        lazy.copy().set_eeg_reference(projection=True).apply_proj().get_data().sum(0), 0, atol=1e-18
    )
    loaded = pickle.loads(pickle.dumps(copy.deepcopy(lazy.load_data())))
    assert type(loaded) is mne.io.RawArray
    assert loaded.get_annotation_spans()[0].tolist() == [2]
    loaded.filter(1, 30).save(tmp_path / "b_raw.fif")
    assert open_recording(tmp_path / "b_raw.fif").marks == [Mark(2, 1, "bad_x", ("C3",), "Ann")]


def test_bids_tables_add_types_bad_channels_and_events(tmp_path):
    path = write_edf(tmp_path / "sub-1_task-a_eeg.edf", [edf_signal("Cz"), edf_signal("X1")])
    (tmp_path / "sub-1_task-a_channels.tsv").write_text(
        "name\ttype\tstatus\nCz\tEEG\tbad\nX1\tVEOG\tgood\n"
    )
    (tmp_path / "sub-1_task-a_events.tsv").write_text("onset\tduration\ttrial_type\n2\tn/a\tgo\n")
    opened = open_recording(path)
    assert (opened.recording.ch_types, opened.recording.bads) == (["eeg", "eog"], ["Cz"])
    assert opened.marks == [Mark(2, 0, "go")]


def test_bids_tables_count_beside_an_export_too(tmp_path):
    path = tmp_path / "sub-1_eeg.vhdr"
    write_recording(small_recording(), [], path)
    (tmp_path / "sub-1_channels.tsv").write_text("name\ttype\tstatus\nC3\teog\tbad\n")
    (tmp_path / "sub-1_events.tsv").write_text("onset\tduration\ttrial_type\n2\t0\tgo\n")
    opened = open_recording(path)
    assert (opened.recording.ch_types[2], opened.recording.bads) == ("eog", ["C3"])
    assert opened.marks == [Mark(2, 0, "go")]
    write_recording(opened.recording, [Mark(1, 0, "go")], path)
    assert open_recording(path).marks == [Mark(1, 0, "go")]


def test_bids_events_replace_the_markers_of_the_file(tmp_path):
    path = write_edf(tmp_path / "sub-1_eeg.edf", annotations=[(2, 0, "S1")])
    (tmp_path / "sub-1_events.tsv").write_text("onset\tduration\ttrial_type\n2\t0\tgo\n2\t3\tBAD\n")
    assert open_recording(path).marks == [Mark(2, 0, "go"), Mark(2, 3, "BAD")]


def test_markers_that_share_a_number_are_all_read(tmp_path):
    path = write_brainvision(tmp_path, MULTIPLEXED, markers=["A,a,11,0,0", "B,b,21,0,0"])
    patch(tmp_path / "rec.vmrk", b"Mk2", b"Mk1")
    assert [mark.description for mark in open_recording(path).marks] == ["A/a", "B/b"]


def test_finding_recordings(tmp_path):
    wanted = ["sub-1/eeg/a.EDF", "sub-1/eeg/rec.vhdr", "x.fif", "x-1.fif", "y.mff"]
    unwanted = ["derivatives/b.edf", ".hidden/c.edf", "._a.edf", "x-annot.fif", "y.mff/s.raw"]
    for name in [*wanted[:-1], *unwanted, "dataset_description.json", "notes.txt", "z.fdt"]:
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    write_brainvision(tmp_path / "sub-1/eeg", MULTIPLEXED)
    write_edf(tmp_path / "hypnogram.edf", [], [(0, 30, "W")])
    assert find_recordings(tmp_path) == sorted(tmp_path / name for name in wanted)


def test_opening_an_edf_imports_nothing_heavy(tmp_path):
    code = (
        "import sys; from rv.files.opening import open_recording; open_recording(sys.argv[1]); "
        "print(*{'torch', 'scipy.signal', 'matplotlib', 'h5py', 'jinja2'} & sys.modules.keys())"
    )
    path = write_edf(tmp_path / "a.edf")
    assert subprocess.check_output([sys.executable, "-c", code, path], text=True).strip() == ""


@pytest.mark.parametrize("suffix", [".edf", ".vhdr", ".set", "_raw.fif"])
def test_a_bipolar_input_beside_a_cap_is_not_eeg_unless_a_person_says_so(tmp_path, suffix):
    raw = make_raw(4, names=[*(f"EEG {site}-LE" for site in TEN_TWENTY), "EEG 24A-24R", "F3-C3"])
    theirs, ours = tmp_path / f"theirs{suffix}", tmp_path / f"ours{suffix}"
    raw.save(theirs) if suffix.endswith("fif") else raw.export(theirs)
    recording = open_recording(theirs).recording
    assert recording.ch_types[-3:] == ["eeg", "misc", "eeg"]
    assert len(recording.voltage_rows()) == 21
    write_recording(as_recording(raw), [], ours)
    assert set(open_recording(ours).recording.ch_types) == {"eeg"}


@pytest.mark.parametrize(
    ("label", "encoding", "is_garbled"),
    [
        ("Глаза закрыты", "cp1251", True),
        ("閉眼", "cp932", True),
        ("闭眼", "gbk", True),
        ("Глаза закрыты", "utf-8", False),
        ("Pää kääntyy ———— 37°", "cp1252", False),
        ("Augen geöffnet", "cp1252", False),
    ],
)
def test_labels_in_another_code_page_are_not_garbled_silently(
    tmp_path, label, encoding, is_garbled
):
    rows = [f"{i / 100},{i % 7 * 5},{i % 5 * 5},{label * (i == 50)}" for i in range(300)]
    path = tmp_path / "a.csv"
    path.write_bytes("\n".join(["Time (s),C3 (uV),C4 (uV),Marker", *rows]).encode(encoding))
    opened = open_recording(path)
    assert [mark.description == label for mark in opened.marks] == [not is_garbled]
    assert any("look garbled" in warning for warning in opened.warnings) == is_garbled
