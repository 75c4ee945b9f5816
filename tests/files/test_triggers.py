import mne
import numpy as np
import pytest

from rv.annotations.mark import Mark
from rv.files.formats.table import WRITERS
from rv.files.opening import from_raw, open_recording
from rv.files.writing import write_recording
from rv.recording.recording import Recording
from tests.files.made_files import noise, write_bdf, write_brainvision, write_neuroscan, write_set
from tests.files.test_other_systems import NUMBERS, write_persyst


def channel(*steps, length=1000):
    """Each step is a sample and the value from there on."""
    values = np.zeros(length)
    for sample, value in steps:
        values[sample:] = value
    return values


def pulses(rest, *codes):
    return channel(
        (0, rest),
        *(s for n, code in enumerate(codes, 1) for s in [(100 * n, code), (100 * n + 5, rest)]),
    )


def events(opened):
    found = (mark for mark in opened.marks if mark.description[-1].isdigit())
    return [(round(m.onset * 100), int(m.description.rpartition("/")[2])) for m in found]


def from_values(values, name="Trigger"):
    return from_raw(mne.io.RawArray([values], mne.create_info([name], 100, "stim")))


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (pulses(0, 70000, -1, 3), [(100, 70000), (200, -1), (300, 3)]),
        (pulses(0, 3e-6, 4e-6), [(100, 3), (200, 4)]),
        (channel((0, 7), (3, 0)), [(0, 7)]),
        (channel((0, 7), (300, 0)), []),
        # Codes that are held until the next.
        (channel((0, 1), (300, 3), (600, 1), (900, 1000)), [(300, 3), (600, 1), (900, 1000)]),
        # Half set on the way up, on the way down, and between two codes.
        (channel((100, 4), (101, 7), (110, 2), (111, 0)), [(100, 7)]),
        (channel((100, 1), (200, 3), (201, 2), (300, 0)), [(100, 1), (200, 2)]),
        # These are whole codes, however short.
        (channel((100, 1), (101, 3), (102, 0)), [(100, 1), (101, 3)]),
        (channel((100, 1), (110, 0), (111, 2), (120, 0)), [(100, 1), (111, 2)]),
    ],
)
def test_codes(values, expected):
    opened = from_values(values)
    assert (events(opened), opened.warnings) == (expected, [])


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        (pulses(0xFF00, 0xFF0B, 0xFE00, 0xFF0C), [(100, 11), (200, 256), (300, 12)]),
        (pulses(-256, -245), [(100, 11)]),
        (pulses(0x0F00, 0x0F0B, 0x0F0C), [(100, 11), (200, 12)]),
        (pulses(128, 129, 130), [(100, 1), (200, 2)]),
        (pulses(255, 254, 253), [(100, 254), (200, 253)]),
        # A key is pressed and let go while a code is held.
        (
            channel((0, 0xFF00), (100, 0xFF0B), (200, 0xFE0B), (210, 0xFF0B)),
            [(100, 11), (200, 256)],
        ),
    ],
)
def test_idle_bits_make_no_events_and_are_named(values, expected):
    opened = from_values(values)
    assert events(opened) == expected
    assert f"rests at {values[0]:.0f}," in opened.warnings[0]


def test_an_analogue_trigger_says_that_it_gives_no_marks():
    opened = from_values(noise(1000))
    assert opened.marks == []
    assert "holds a signal rather than codes" in opened.warnings[0]


@pytest.mark.parametrize("suffix", WRITERS)
def test_biosemis_pause_and_codes_come_through_every_format(tmp_path, suffix):
    status = 0x100000 + channel(
        (0, 0x10000), (100, 0), (300, 60005), (305, 0), (600, 0x10009), (700, 0)
    )
    opened = open_recording(write_bdf(tmp_path / "a.bdf", status))
    assert (opened.recording.boundaries, events(opened)) == ((600,), [(300, 60005), (600, 9)])
    write_recording(opened.recording, [], tmp_path / f"b{suffix}")
    again = open_recording(tmp_path / f"b{suffix}")
    assert again.recording.boundaries == (600,)
    assert events(again) == [(300, 60005), (600, 9)]


@pytest.mark.parametrize("suffix", [".fif", ".bdf", ".set", ".vhdr"])
def test_wide_and_negative_codes_are_written_as_they_are(tmp_path, suffix):
    data = pulses(0, 200_000, -2)[None]
    recording = Recording.from_array("x", mne.create_info(["Trigger"], 100, "stim"), data)
    write_recording(recording, [], tmp_path / f"x{suffix}")
    np.testing.assert_array_equal(open_recording(tmp_path / f"x{suffix}").recording.read(), data)
    if suffix == ".set":
        assert np.fromfile(tmp_path / "x.fdt", "<f4").max() == 200_000


def test_readers_do_not_take_codes_for_microvolts(tmp_path, monkeypatch):
    names, codes = ("Fp1", "Fp2", "C3", "Trigger"), pulses(0, 1, 65000 // 4)[:600]
    data = np.vstack([NUMBERS[:3], codes])
    chanlocs = np.rec.fromarrays([list(names)], names=["labels"])
    monkeypatch.setattr("tests.files.made_files.NAMES", names)
    monkeypatch.setattr("tests.files.test_other_systems.NUMBERS", 2 * data)
    layout = write_persyst(tmp_path / "a.lay")
    layout.write_text(layout.read_text().replace("EKG-Ref", "Trigger"))
    paths = [
        layout,
        write_brainvision(tmp_path, (2 * data.T).astype("<f4").tobytes(), channels=names),
        write_neuroscan(tmp_path / "a.cnt", data),
        write_set(tmp_path / "plain.set", data, pnts=600, chanlocs=chanlocs),
        write_set(tmp_path / "mne.set", (data * 1e6).astype("f4"), pnts=600, chanlocs=chanlocs),
    ]
    for path in paths:
        np.testing.assert_array_equal(open_recording(path).recording.read()[3], codes, path.name)


def test_a_span_with_the_reference_out_of_range_is_missing(tmp_path):
    status = channel((0, 0x100000), (200, 0), (250, 0x100000))
    (mark,) = open_recording(write_bdf(tmp_path / "a.bdf", status)).marks
    assert mark == Mark(2, 0.5, "bad_missing", note="CMS out of range")
    assert open_recording(write_bdf(tmp_path / "b.bdf", 0 * status)).marks == []
