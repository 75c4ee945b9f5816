"""Each format's ways of marking a pause, a segment or missing samples, and its odd markers."""

import struct
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from rv.annotations.mark import Mark
from rv.files.opening import open_recording, recording_files
from rv.recording.timeline import Gap
from tests.files.made_files import (
    MULTIPLEXED,
    NUMBERS,
    edf_signal,
    patch,
    write_ant,
    write_brainvision,
    write_edf,
    write_egi_raw,
    write_gdf,
    write_set,
)
from tests.files.test_other_systems import (
    write_curry,
    write_first_gdf,
    write_nihon_kohden,
    write_persyst,
)


def test_brainvision_segments_losses_and_resets(tmp_path):
    markers = [
        "New Segment,,1,1,0,20200102102030000000",
        "New Segment,,101,1,0,20200102102131000000",
        "DC Correction,,151,1,0",
        "New Segment,LostSamples: 25,201,1,0",
        "Comment,Buffer Overflow,301,1,0",
        "New Segment,,401,1,0,20200102102030000000",
        "Stimulus,S1,soon,1,0",
        "Stimulus,S2,451.0,100,0",
    ]
    opened = open_recording(write_brainvision(tmp_path, MULTIPLEXED, markers=markers))
    assert opened.recording.boundaries == (100, 150, 200, 300, 400)
    assert opened.recording.gaps == (Gap(100, 60), Gap(200, 0.25))
    assert opened.marks[-1] == Mark(4.5, 0.5, "Stimulus/S2")
    assert "1 marker(s) of rec.vmrk have no valid time" in opened.warnings[0]
    assert "1 annotation(s) of rec.vhdr reach beyond" in opened.warnings[1]


def test_brainvision_segments_that_only_the_header_gives(tmp_path):
    path = write_brainvision(
        tmp_path, MULTIPLEXED, SegmentationType="FIXTIME", SegmentDataPoints=200
    )
    (tmp_path / "rec.vmrk").write_bytes(b"")
    opened = open_recording(path)
    assert opened.recording.boundaries == (200, 400)
    assert "rec.vmrk is empty" in opened.warnings[0]


def test_erplabs_boundary_and_an_event_with_no_time(tmp_path):
    events = np.rec.fromarrays(
        [[-99.0, 12.0], [100.5, np.nan], [300.0, 0.0]], names=["type", "latency", "duration"]
    )
    opened = open_recording(write_set(tmp_path / "a.set", NUMBERS, event=events))
    assert opened.recording.boundaries == (100,)
    assert opened.marks == [Mark(1, 0, "boundary", note="3 s cut out")]
    assert "1 marker(s)" in opened.warnings[0]


def test_edf_that_calls_itself_continuous_and_is_not(tmp_path):
    path = write_edf(tmp_path / "a.edf", annotations=[(7.5, 0, "lost"), (2.5, 0, "odd")])
    patch(path, b"+2.5", b"+2,5")
    patch(path, b"+7.5", b"+8.5")
    patch(path, b"+9\x14\x14\0\0", b"+10\x14\x14\0")
    patch(path, b"+8\x14\x14", b"+9\x14\x14")
    opened = open_recording(path)
    assert opened.recording.gaps == (Gap(800, 1),)
    assert Mark(8, 0, "lost") in opened.marks
    assert "1 marker(s) of a.edf have no valid time" in opened.warnings[0]
    assert "start in a gap and are moved to its end: lost" in opened.warnings[2]


def test_the_samples_that_an_emotiv_headset_filled_in(tmp_path):
    filled = np.zeros(1000)
    filled[300:320] = 1
    signals = [edf_signal("AF3"), edf_signal("INTERPOLATED", filled, physical_range=(0, 16000))]
    (mark,) = open_recording(write_edf(tmp_path / "a.edf", signals)).marks
    assert mark[:3] == (3, pytest.approx(0.2), "bad_missing")


def test_gdf_segments_with_their_clock_and_events_on_a_channel(tmp_path):
    path = write_gdf(tmp_path / "a.gdf", NUMBERS, 100, [(1, 1)], [])
    content = bytearray(path.read_bytes()[:-14])
    day = 737792 << 32
    struct.pack_into("<Q", content, 168, day)
    columns = (201, 301, 401, 0x7FFE, 7, 0x7FFF, 0, 2, 1, 0, 50, 12345, day + 2**32 // 32, 0, 0)
    path.write_bytes(content + struct.pack("<BHxf3I3H3H3I3Q", 7, 3, 100, *columns))
    opened = open_recording(path)
    assert opened.recording.gaps == (Gap(200, 2698),)
    assert [mark[:4] for mark in opened.marks if mark.description.isdigit()] == [
        (2, 0, "32766", ()),
        (3, 0.5, "7", ("Fp2",)),
    ]


@pytest.mark.parametrize(("filler", "channels"), [(-32768, 1), (-1000, 4)])
def test_gdf_fills_missing_integers(tmp_path, filler, channels):
    path = write_first_gdf(tmp_path / "a.gdf", events=False)
    content = bytearray(path.read_bytes())
    np.frombuffer(content, "<i2", offset=1280).reshape(6, 4, 100)[2, :channels, :50] = filler
    path.write_bytes(content)
    assert open_recording(path).marks == [Mark(2, 0.5, "bad_missing", ("Fp1",) * (channels == 1))]


def test_nihon_kohden_blocks_have_their_clock_and_late_events_are_counted(tmp_path):
    path = write_nihon_kohden(tmp_path / "A.EEG", (200, 400), [(1, b"in"), (9, b"late")])
    content = bytearray(path.read_bytes())
    for index, clock in enumerate(["200102102030", "200102102102"]):
        (address,) = struct.unpack_from("<I", content, 0x400 + 18 + 20 * index)
        content[address + 0x14 : address + 0x1A] = bytes.fromhex(clock)
    path.write_bytes(content + bytes(300_000))
    opened = open_recording(path)
    assert opened.recording.gaps == (Gap(200, 30),)
    assert "blocks that RV cannot read" in opened.warnings[0]
    assert "1 annotation(s) of A.EEG lie outside" in opened.warnings[1]


def test_persysts_short_gap_and_odd_comment(tmp_path):
    rest = "[Comments]\n1e0,0,0,0,one\nsoon,0,0,0,two\n[SampleTimes]\n0=10.25\n200=12.75\n"
    opened = open_recording(write_persyst(tmp_path / "a.lay", rest=rest))
    assert (opened.recording.gaps, opened.marks[0]) == ((Gap(200, 0.5),), Mark(1, 0, "one"))
    assert "1 marker(s)" in opened.warnings[0]


def test_currys_events_are_not_lost_in_silence(tmp_path):
    path = write_curry(tmp_path / "a.cdt")
    patch(tmp_path / "a.cdt.cef", b"150 0 4", b"x 0 4")
    assert "1 marker(s)" in open_recording(path).warnings[0]
    patch(tmp_path / "a.cdt.cef", b"NUMBER_LIST END_LIST", b"")
    assert "a.cdt.cef is truncated" in open_recording(path).warnings[0]


def test_ant_lists_the_lengths_of_its_later_segments(tmp_path):
    pytest.importorskip("antio")
    path = write_ant(tmp_path / "a.cnt", NUMBERS).rename(tmp_path / "a.CNT")
    (tmp_path / "a.seg").write_text(
        f"NumberSegments=      3\r\n44257.5 0.25 100\r\n{44257.5 + 60 / 86400!r} 0.75 150\r\n"
    )
    recording = open_recording(tmp_path / "a.seg").recording
    assert (recording.boundaries, recording.gaps) == ((250, 350), (Gap(350, 59.5),))
    assert recording_files(path) == [path, tmp_path / "a.seg"]
    patch(tmp_path / "a.seg", b" 150", b" 950")
    assert "a.seg does not fit" in open_recording(path).warnings[0]


def test_egi_breaks_segments_and_events_with_a_length(tmp_path):
    events = {code: np.zeros(500) for code in ("epoc", "DIN1", "sync")}
    events["epoc"][[0, 300]] = events["DIN1"][50:70] = events["sync"][400] = 1
    opened = open_recording(write_egi_raw(tmp_path / "a.raw", NUMBERS, events))
    assert opened.recording.boundaries == (300,)
    assert [mark[:3] for mark in opened.marks if "boundary" not in mark.description] == [
        *[(0, 0, "epoc"), (0.5, 0.2, "DIN1")],
        *[(3, 0, "epoc"), (4, 0, "sync")],
    ]
    assert opened.recording.timeline.start == datetime(2020, 1, 2, 10, 20, 30, 250_000, UTC)

    opened = open_recording(write_egi_raw(tmp_path / "b.raw", NUMBERS, {}, n_segments=2))
    np.testing.assert_allclose(opened.recording.read(240, 260), NUMBERS[:, 240:260] * 1e-6)
    assert opened.recording.boundaries == (250,)
    assert {Mark(0, 0, "go"), Mark(2.5, 0, "stop")} < set(opened.marks)


def test_mff_epochs_and_events(tmp_path):
    from mffpy.bin_writer import BinWriter
    from mffpy.writer import Writer

    start = datetime(2020, 1, 2, 10, 20, 30, 500, UTC)
    samples = BinWriter(sampling_rate=250, data_type="EEG")
    for gap in (0, 0, 404_000):
        samples.add_block(np.ones((33, 250), np.float32), offset_us=gap or 0)
    writer = Writer(str(tmp_path / "a.mff"))
    writer.addxml("fileInfo", recordTime=start)
    writer.add_coordinates_and_sensor_layout("HydroCel GSN 32 1.0")
    writer.addbin(samples)
    events = [
        {"beginTime": start + timedelta(seconds=onset), "duration": length, "code": code}
        for onset, length, code in [(0.4, 200_000, "eyes"), (0.8, 1000, "sync"), (9, 1000, "late")]
    ]
    writer.addxml("eventTrack", "Events_a.xml", name="a", trackType="EVNT", events=events)
    writer.write()
    opened = open_recording(tmp_path / "a.mff")
    assert opened.recording.boundaries == (250, 500, 601)
    said = [(m.onset, round(m.duration, 6), m.description) for m in opened.marks[:2]]
    assert said == [(0.4, 0.2, "eyes"), (0.8, 0, "sync")]
    assert "1 annotation(s) of a.mff lie outside" in opened.warnings[0]
