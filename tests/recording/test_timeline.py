from dataclasses import replace
from datetime import UTC, datetime, timedelta

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rv.annotations.mark import Mark
from rv.files.formats.lazy_raw import to_raw
from rv.files.opening import from_raw
from rv.recording.cutting import without_spans
from rv.recording.preprocessing import Preprocessing, preprocess
from rv.recording.recording import Recording
from rv.recording.timeline import Gap, Segment, Timeline

START = datetime(2024, 1, 31, 23, 59, 58, 750_000, tzinfo=UTC)
# Ten seconds at 10 Hz, with 30.5 s missing after the fourth and a splice after the eighth.
TIMELINE = Timeline.of(10.0, 100, START, [Gap(40, 30.5)], [40, 80])


def with_a_gap():
    info = mne.create_info(["Cz"], 10.0, "eeg").set_meas_date(START)
    recording = Recording.from_array("night.fif", info, np.arange(100.0)[None], (40, 80))
    return replace(recording, gaps=(Gap(40, 30.5),))


def test_segments_have_their_first_sample_and_time():
    assert TIMELINE.segments == (Segment(0, 40, 0), Segment(40, 80, 34.5), Segment(80, 100, 38.5))
    assert (TIMELINE.gaps, TIMELINE.elapsed_duration) == ((Gap(40, 30.5),), 40.5)


@pytest.mark.parametrize(("seconds", "elapsed"), [(-1, -1), (3.9, 3.9), (4, 34.5), (12, 42.5)])
def test_seconds_and_the_clock_convert_both_ways(seconds, elapsed):
    clock = START + timedelta(seconds=elapsed)
    assert (TIMELINE.clock_at(seconds), TIMELINE.seconds_at_clock(clock)) == (clock, seconds)
    assert not TIMELINE.in_gap(elapsed)


def test_a_time_in_a_gap_is_told_and_goes_to_the_boundary():
    assert [TIMELINE.in_gap(time) for time in (4, 4.1, 34.4, 34.5)] == [False, True, True, False]
    assert TIMELINE.span_at_elapsed(10, 5) == (4, 0)
    assert TIMELINE.span_at_elapsed(3, 33) == (3, 2.5)
    assert TIMELINE.elapsed_at(4, is_end=True) == 4


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(0, 99), st.integers(1, 20)), max_size=4))
def test_cutting_leaves_each_sample_its_clock_time(holes):
    cut, _ = without_spans(with_a_gap(), [Mark(a / 10, n / 10, "bad_x") for a, n in holes])
    for sample, original in enumerate(cut.read()[0]):
        assert cut.timeline.clock_at(sample / 10) == TIMELINE.clock_at(original / 10)


def test_the_clock_survives_processing_and_a_trip_through_mne():
    processed = preprocess(with_a_gap(), Preprocessing(high_pass=1))
    assert from_raw(to_raw(processed)).recording.timeline == TIMELINE


def test_the_clock_is_local_where_the_header_gives_an_offset():
    recording = with_a_gap()
    with recording.info._unlock():
        recording.info["utc_offset"] = "-05:00"
    assert (recording.timeline.start, recording.timeline.start.hour) == (START, 18)
