"""Nihon Kohden, GDF 1, Persyst and Curry, written here from the formats' descriptions."""

import struct
from datetime import UTC, datetime

import mne
import numpy as np
import pytest

from rv.annotations.mark import Mark
from rv.errors import RVError
from rv.files.opening import find_recordings, open_recording, recording_files
from tests.commands import run
from tests.files.made_files import NAMES, noise

NUMBERS = np.rint(noise(2400, 200)).reshape(4, -1)
START = datetime(2020, 1, 2, 10, 20, 30, tzinfo=UTC)


def write_nihon_kohden(path, lengths=(600,), events=()):
    """FP1, FP2, FZ and CZ at 100 Hz, in blocks of these lengths."""

    def start_of_file(size):
        content = bytearray(size)
        content[:16] = content[0x81:0x91] = b"EEG-1100A V01.00"
        struct.pack_into("<BI", content, 0x91, 1, 0x400)
        return content

    content = start_of_file(0x17FE)
    content[0x400 + 17] = len(lengths)
    for index, block in enumerate(np.split(NUMBERS, np.cumsum(lengths)[:-1], axis=1)):
        struct.pack_into("<I", content, 0x400 + 18 + 20 * index, len(content))
        content += struct.pack("<B25xHI6xB", 1, 0xC000 | 100, block.shape[1] // 10, 4)
        content += b"".join(struct.pack("<B9x", code) for code in (0, 1, 16, 17))
        content += (np.vstack([block, 0 * block[0]]).T + 0x8000).astype("<u2").tobytes()
    path.write_bytes(content)
    log = start_of_file(0x400) + struct.pack("<x16sxBx", content[:16], len(events))
    log += b"".join(struct.pack("20s25s", text, b"%06d" % second) for second, text in events)
    path.with_suffix(".LOG").write_bytes(log)
    path.with_suffix(".PNT").write_bytes(start_of_file(0x100)[:0x40] + b"20200102102030")
    return path


def test_nihon_kohden(tmp_path):
    events = [(1, "Augen geöffnet".encode("latin-1")), (4, "größe".encode())]
    path = write_nihon_kohden(tmp_path / "A.EEG", (200, 100, 300), events)
    assert find_recordings(tmp_path) == [path]
    opened = open_recording(path.with_suffix(".PNT"))
    recording = opened.recording
    for start, stop in [(0, 600), (150, 250), (199, 301), (250, 600)]:
        expected = NUMBERS[:, start:stop] * 3200e-6 / 0x8000
        np.testing.assert_allclose(recording.read(start, stop), expected, atol=1e-9)
    assert (recording.ch_types, recording.boundaries) == (["eeg"] * 4, (200, 300))
    assert recording.info["meas_date"] == START
    said = [mark[:3] for mark in opened.marks if "boundary" not in mark.description]
    assert said == [(1, 0, "Augen geöffnet"), (4, 0, "größe")]


def test_nihon_kohden_is_not_taken_for_a_part_of_its_copy(tmp_path, capsys):
    path = write_nihon_kohden(tmp_path / "a.eeg")
    result = run(capsys, "convert", path, tmp_path / "a.vhdr", "--overwrite", status=1)
    assert "would replace the recording" in result.err
    (tmp_path / "a.vhdr").touch()
    assert open_recording(path).path == path


def write_first_gdf(path, unit=b"uV", events=True):
    head = struct.pack("<8s160x16sq44xqIII", b"GDF 1.25", b"2020010210203000", 1280, 6, 1, 1, 4)
    fields = [
        np.array(NAMES, "S16"),
        np.zeros(4, "S80"),
        np.full(4, unit, "S8"),
        *(np.full(4, limit, "<f8") for limit in (-500, 500)),
        *(np.full(4, limit, "<i8") for limit in (-1000, 1000)),
        np.full(4, b"HP:0.5Hz LP:30Hz", "S80"),
        *(np.full(4, number, "<u4") for number in (100, 3)),
        np.zeros(4, "S32"),
        NUMBERS.reshape(4, 6, 100).transpose(1, 0, 2).astype("<i2"),
    ]
    table = struct.pack("<BHxI2I2H2H2I", 3, 100, 2, 151, 301, 768, 769, 0, 0, 200, 50)
    path.write_bytes(head + b"".join(field.tobytes() for field in fields) + table * events)
    return path


def test_the_first_gdf_equals_mnes_reading(tmp_path):
    path = write_first_gdf(tmp_path / "a.gdf")
    raw, opened = mne.io.read_raw_gdf(path), open_recording(path)
    np.testing.assert_allclose(opened.recording.read(), raw.get_data(), atol=1e-15)
    for key in ("ch_names", "sfreq", "meas_date", "highpass", "lowpass"):
        assert opened.recording.info[key] == raw.info[key]
    assert opened.marks == [Mark(1.5, 2, "768"), Mark(3, 0.5, "769")]


def test_the_first_gdf_with_a_micro_sign_and_no_events(tmp_path):
    opened = open_recording(write_first_gdf(tmp_path / "a.gdf", b"\xb5V", events=False))
    np.testing.assert_allclose(opened.recording.read(), NUMBERS * 0.5e-6, atol=1e-15)
    assert (opened.marks, opened.warnings) == ([], [])


def write_persyst(path, data_name="a.dat", rest="", skipped=0):
    (path.parent / "a.dat").write_bytes(bytes(skipped) + NUMBERS.T.astype("<i4").tobytes())
    path.write_text(
        f"[FileInfo]\nFile={data_name}\nFileType=Interleaved\nSamplingRate=100\nDataType=7\n"
        f"HeaderLength={skipped}\nCalibration=0.5\nWaveformCount=4\n"
        f"[ChannelMap]\nFp1-Ref=1\nFp2-Ref=2\nC3-Ref=3\nEKG-Ref=4\n{rest}",
        "cp1252",
    )
    return path


def test_persyst_equals_mnes_reading(tmp_path):
    rest = (
        "[Patient]\nSex=m\nHand=r\nBirthDate=01/02/80\nTestDate=2020.01.02\nTestTime=10:20:30\n"
        "[Comments]\n1.5,0.5,0,100,spike, left\n"
    )
    path = write_persyst(tmp_path / "a.lay", rest=rest)
    assert find_recordings(tmp_path) == [path]
    raw, opened = mne.io.read_raw_persyst(path), open_recording(path)
    np.testing.assert_allclose(opened.recording.read(), raw.get_data(), rtol=1e-6)
    assert opened.recording.info["meas_date"] == raw.info["meas_date"] == START
    assert opened.recording.ch_types[-1] == "ecg"
    assert opened.marks == [Mark(1.5, 0.5, "spike, left")]


@pytest.mark.parametrize(
    ("name", "data_name"), [("b.LAY", r"D:\EEG\A.DAT"), ("a.lay", "before renaming.dat")]
)
def test_persyst_as_it_comes_from_a_hospital(tmp_path, name, data_name):
    rest = "[Comments]\n1,0,0,65536,größe\n[SampleTimes]\n0=86399\n200=1.01\n400=63.01\n"
    path = write_persyst(tmp_path / name, data_name, rest, skipped=12)
    opened = open_recording(path)
    np.testing.assert_allclose(opened.recording.read(7), NUMBERS[:, 7:] * 0.5e-6)
    assert opened.marks == [Mark(1, 0, "größe"), Mark(4, 0, "EDGE boundary", note="gap of 60 s")]
    assert len(recording_files(path)) == 2


def curry_list(name, *rows):
    lines = "".join(f"{row}\n" for row in rows)
    return (
        f"{name} START\n{name} END\n\n{name} START_LIST\t# Do not edit!\n{lines}{name} END_LIST\n"
    )


def curry_fields(name, **fields):
    lines = "".join(f"   {key} = {value}\n" for key, value in fields.items())
    return f"{name} START\n{lines}{name} END\n"


def write_curry(path, **changed):
    """Fp2, Fp1, VEO and X1 are stored; the labels list them otherwise, and a reference too."""
    fields = {"FileVersion": 800, "AmplifierInfo": "", "DataByteOrder": "INTEL"}
    fields |= {"DataSampOrder": "SAMP", "DataFormat": 6, "NumSamples": 600, "NumTrials": 1}
    fields |= {"NumChannels": 4, "SampleTimeUsec": 10000, "SampleFreqHz": 100}
    fields |= {"StartYear": 2020, "StartMonth": 1, "StartDay": 2, "StartHour": 10}
    fields |= {"StartMin": 20, "StartSec": 30, "StartMillisec": 0} | changed
    parameters = (
        curry_fields("DATA_PARAMETERS", **fields)
        + curry_fields("DEVICE_PARAMETERS", DataUnit="uV", NumChanThisGroup=3)
        + curry_fields("DEVICE_PARAMETERS_OTHERS", DataUnit="uV", NumChanThisGroup=2)
        + curry_list("CHAN_IN_FILE", 2, 1, 0)
        + curry_list("CHAN_IN_FILE_OTHERS", 3, 4)
    )
    labels = curry_list("LABELS", "Fp1", "Fp2", "Ref") + curry_list("LABELS_OTHERS", "VEO", "X1")
    labels += curry_list("SENSORS", "30 -90 50", "-30 -90 50", "0 0 120")
    events = curry_list(
        "NUMBER_LIST", "150 0 4 -1 150 150 0 0 0 0 0", "400 0 9 -1 400 450 0 0 0 0 0"
    )
    events += curry_list("REMARK_LIST", "", "spike")
    texts = {".cdt.dpa": parameters + labels, ".cdt.cef": events}
    if path.suffix == ".dat":
        texts = {".dap": parameters, ".rs3": labels, ".cef": events}
    for ending, text in texts.items():
        path.with_name(path.stem + ending).write_text(text, newline="\r\n")
    numbers = NUMBERS if fields["DataSampOrder"] == "CHAN" else NUMBERS.T
    if fields["DataByteOrder"] == "ASCII":
        np.savetxt(path, numbers)
    else:
        path.write_bytes(numbers.astype("<f4").tobytes())
    return path


@pytest.mark.parametrize(
    ("name", "fields"),
    [
        ("a.b.cdt", {}),
        ("a.cdt", {"NumSamples": -1, "SampleFreqHz": 0}),
        ("a.cdt", {"DataSampOrder": "CHAN"}),
        ("a.dat", {"DataFormat": "FLOAT"}),
        ("a.dat", {"DataFormat": "ASCII", "DataByteOrder": "ASCII"}),
    ],
)
def test_curry(tmp_path, name, fields):
    path = write_curry(tmp_path / name, **fields)
    assert find_recordings(tmp_path) == [path]
    assert set(recording_files(path)) == set(tmp_path.iterdir())
    assert {open_recording(file).path for file in tmp_path.iterdir()} == {path}
    opened = open_recording(path)
    recording = opened.recording
    np.testing.assert_allclose(recording.read(7, 590), NUMBERS[:, 7:590] * 1e-6)
    assert recording.ch_names == ["Fp2", "Fp1", "VEO", "X1"]
    assert recording.ch_types == ["eeg", "eeg", "eog", "misc"]
    assert (recording.sfreq, recording.info["meas_date"]) == (100, START)
    assert (opened.marks, opened.warnings) == ([Mark(1.5, 0, "4"), Mark(4, 0.5, "spike")], [])


def test_curry_in_epochs_compressed_and_alone(tmp_path):
    path = write_curry(tmp_path / "a.cdt", NumSamples=200, NumTrials=3)
    assert open_recording(path).recording.boundaries == (200, 400)
    write_curry(path, DataGuid="{2912E8D8-F5C8-4E25-A8E7-A1385967DA09}")
    with pytest.raises(RVError, match="compressed"):
        open_recording(path)
    (tmp_path / "a.cdt.dpa").unlink()
    with pytest.raises(RVError, match=r"needs the file a\.cdt\.dpa"):
        open_recording(path)
