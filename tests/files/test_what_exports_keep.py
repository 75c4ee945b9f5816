"""Each channel's own header, the clock and the marks at the edges, through every writer."""

from dataclasses import replace
from datetime import UTC, datetime, time

import edfio
import mne
import numpy as np
import pytest
from scipy.io import savemat

from rv.annotations import edits
from rv.annotations.mark import Mark
from rv.errors import RVError
from rv.files.formats.lazy_raw import to_raw
from rv.files.opening import from_raw, open_recording
from rv.files.saving import export
from rv.files.writing import write_recording
from rv.recording.cutting import without_spans
from rv.recording.preprocessing import Preprocessing, preprocess
from rv.recording.timeline import Gap
from tests.files.made_files import edf_signal, noise, small_recording, write_edf


@pytest.mark.parametrize(("n_samples", "first_samp"), [(4524, 0), (4524, 4531), (77, 1), (901, 13)])
def test_points_on_both_ends_survive_fif(tmp_path, n_samples, first_samp):
    recording = small_recording(n_samples / 250, 250)
    recording = replace(recording, first_samp=first_samp)
    marks = [Mark(0, 0, "first"), Mark(n_samples / 250, 0, "last")]
    write_recording(recording, marks, tmp_path / "a_raw.fif")
    assert open_recording(tmp_path / "a_raw.fif").marks == marks


def test_a_span_that_begins_at_the_end_is_outside_for_opening_and_editing():
    marks = [Mark(9, 2, "across"), Mark(10, 0, "point"), Mark(10, 2, "beyond")]
    opened = from_raw(to_raw(small_recording(10), marks))
    assert opened.marks == edits.within(marks, 10) == [Mark(9, 1, "across"), Mark(10, 0, "point")]
    assert "1 annotation(s)" in opened.warnings[0]
    with pytest.raises(RVError, match="outside the recording"):
        edits.on_samples(marks[2], 128, 1280)


@pytest.mark.parametrize("suffix", [".edf", "_raw.fif"])
def test_an_export_names_what_only_the_eeglab_file_held(tmp_path, suffix):
    event = {"type": "go", "latency": 11.0, "rt": 0.4, "spare": np.empty(0)}
    dataset = {"data": np.ones((2, 100)), "nbchan": 2, "pnts": 100, "srate": 100.0, "event": event}
    savemat(tmp_path / "a.set", {"EEG": dataset | {"icaweights": np.eye(2), "history": ""}})
    opened = open_recording(tmp_path / "a.set")
    notes = write_recording(opened.recording, opened.marks, tmp_path / f"b{suffix}")
    assert "Left out of the new file: the events' other fields (rt)." in notes


SATURATION = np.repeat([97.0, 0, 93, 97], 5)


@pytest.fixture
def sleep_study(tmp_path):
    breathing = 100 * np.sin(2 * np.pi * 0.3 * np.arange(20 * 32) / 32)
    signals = [
        edf_signal("C3-M2", noise(2000), prefiltering="HP:0.3Hz LP:35Hz N:60Hz"),
        edf_signal("ECG", noise(2000), prefiltering="HP:DC"),
        edf_signal("Thorax", breathing, 32, prefiltering="LP:15Hz"),
        edf_signal("SpO2", SATURATION, 1, "%", physical_range=(0, 100), digital_range=(0, 100)),
        edf_signal("Pressure", noise(2000), unit="cmH2O"),
    ]
    return open_recording(write_edf(tmp_path / "psg.edf", signals)).recording


@pytest.mark.parametrize("suffix", [".edf", ".bdf", "_raw.fif", ".vhdr", ".set"])
def test_each_channel_keeps_its_unit_rate_and_filters(tmp_path, sleep_study, suffix):
    write_recording(sleep_study, [], tmp_path / f"out{suffix}")
    again = open_recording(tmp_path / f"out{suffix}").recording
    assert [(c.unit, c.sfreq, c.high_pass, c.low_pass) for c in again.channels] == [
        ("V", 100, pytest.approx(0.3), 35),
        ("V", 100, 0, 0),
        ("V", 32, 0, 15),
        ("%", 1, 0, 0),
        ("cmH2O", 100, 0, 0),
    ]
    np.testing.assert_allclose(again.read()[3], SATURATION.repeat(100), atol=1e-4)


def test_another_program_sees_each_channels_own_header_in_edf(tmp_path, sleep_study, monkeypatch):
    monkeypatch.setattr("rv.recording.recording.CHUNK_VALUES", 5 * 300)
    write_recording(sleep_study, [], tmp_path / "out.edf")
    before, after = (edfio.read_edf(tmp_path / name).signals for name in ("psg.edf", "out.edf"))
    assert [(s.physical_dimension, s.sampling_frequency) for s in after] == [
        (s.physical_dimension, s.sampling_frequency) for s in before
    ]
    np.testing.assert_array_equal(after[3].data, SATURATION)
    np.testing.assert_allclose(after[2].data[16:-16], before[2].data[16:-16], atol=0.05)

    write_recording(preprocess(sleep_study, Preprocessing(0.3, 35, 45)), [], tmp_path / "new.edf")
    assert [signal.prefiltering for signal in edfio.read_edf(tmp_path / "new.edf").signals] == [
        *("HP:0.3Hz LP:35Hz Notch:60Hz N:45Hz", "HP:0.3Hz LP:35Hz N:45Hz"),
        *("LP:15Hz", "", ""),
    ]


def test_eeglab_gets_a_saturation_as_it_is_and_what_it_lacks_is_named(tmp_path, sleep_study):
    notes = " ".join(write_recording(sleep_study, [], tmp_path / "out.set"))
    assert np.fromfile(tmp_path / "out.fdt", "<f4", 5)[3] == 97
    assert all(loss in notes for loss in ("SpO2 (%)", "one rate", "the filters"))


def with_a_gap(sample):
    recording = small_recording()
    start = datetime(2024, 1, 31, 22, 0, 0, 750_000, tzinfo=UTC)
    info = recording.info.copy().set_meas_date(start)
    return replace(recording, info=info, boundaries=(sample,), gaps=(Gap(sample, 30.25),))


@pytest.mark.parametrize(("suffix", "sample"), [(".edf", 512), (".bdf", 576), ("_raw.fif", 513)])
def test_the_clock_survives_in_the_file_itself(tmp_path, suffix, sample):
    recording, marks = with_a_gap(sample), [Mark(1.5, 0, "a"), Mark(3, 4, "b"), Mark(7.25, 1, "c")]
    write_recording(recording, marks, tmp_path / f"out{suffix}")
    again = open_recording(tmp_path / f"out{suffix}")
    assert again.recording.timeline == recording.timeline
    assert [mark for mark in again.marks if "boundary" not in mark.description] == marks


def test_edf_gives_other_programs_the_clock(tmp_path):
    write_recording(with_a_gap(512), [Mark(7, 0, "spike")], tmp_path / "gap.edf")
    edf = edfio.read_edf(tmp_path / "gap.edf")
    assert (edf.reserved, edf.starttime) == ("EDF+D", time(22, 0, 0, 750_000))
    assert [(a.onset, a.text) for a in edf.annotations] == [(37.25, "spike")]

    whole = replace(with_a_gap(512), boundaries=(), gaps=())
    write_recording(whole, [Mark(7, 0, "spike")], tmp_path / "whole.edf")
    assert mne.io.read_raw(tmp_path / "whole.edf").annotations.onset.tolist() == [7]


@pytest.mark.parametrize("suffix", [".edf", ".set"])
def test_a_gap_that_the_file_cannot_hold_is_named_and_kept_beside_it(tmp_path, suffix):
    cut, marks = without_spans(with_a_gap(512), [Mark(6, 2, "bad_x")])
    saved = export(cut, marks, tmp_path / f"cut{suffix}")
    assert any("gap" in note and "how long" in note for note in saved.notes)
    assert open_recording(saved.paths[0]).recording.gaps == (Gap(512, 30.25), Gap(768, 2))


def test_brainvision_dates_each_segment(tmp_path):
    write_recording(with_a_gap(512), [], tmp_path / "out.vhdr")
    assert "New Segment,,513,0,0,20240131220035000000" in (tmp_path / "out.vmrk").read_text()
