"""Damage generated files at random. Each must open or get an RVError, soon and in little memory.

python -m tests.files.fuzz [EXAMPLES OF EACH KIND] [SEED]
"""

import faulthandler
import math
import re
import resource
import signal
import sys
import tempfile
import warnings
from pathlib import Path

import mne
import numpy as np
from hypothesis import HealthCheck, given, seed, settings
from hypothesis import strategies as st

from rv.annotations.mark import Mark
from rv.errors import RVError
from rv.files.formats.samples.answers import Answers, Request
from rv.files.opening import open_recording
from rv.files.tables.annotation_tables import read_annotation_table
from rv.files.writing import write_recording
from tests.files import made_files as made
from tests.files import made_samples as samples
from tests.files import test_other_systems as others
from tests.files.made_files import MULTIPLEXED, NUMBERS, write_set

CPU_SECONDS = 5
# On top of what the process has once it has opened each intact file.
MEMORY_BYTES = 500 * 1024**2

MARKS = [Mark(1, 0.5, "bad_x", ("C3",), "Ann"), Mark(2, 0, "EDGE boundary", note="gap of 3 s")]
NUMBER_TEXTS = (
    *(b"", b"0", b"-1", b"1e-9", b"0.000001", b"4096", b"65536", b"99999999", b"9" * 30),
    *(b"1e308", b"1e999", b"nan", b"inf", b".", b"1,5", b"\xb2"),
)
NUMBER_BYTES = (
    *(b"\0", b"\xff", b"\x80", b"\0" * 8, b"\xff" * 8, b"\xff\x7f", b"\x7f\xff"),
    *(b"\xff\xff\xff\x7f", b"\x7f\xff\xff\xff", b"\1\0\0\0", b"\0\0\xc0\x7f", b"\0\0\x80\x7f"),
)


def _exported(path):
    write_recording(made.small_recording(4, 100), MARKS, path)
    return path


def _with_gaps(path):
    return made.patch(made.write_edf(path, annotations=[(1, 2, "a")]), b"EDF+C", b"EDF+D")


def _brainvision(path):
    markers = ["New Segment,,1,1,0,20200102102030000000", "Stimulus,S1,11,5,2"]
    markers.append("New Segment,LostSamples: 3,99,1,0,20200102102130000000")
    return made.write_brainvision(path.parent, MULTIPLEXED, "a", markers, SegmentDataPoints=100)


def _text(content):
    return lambda path: path.write_text(content) and path


STEPS = np.arange(500) // 50 % 2
EVENTS = np.rec.fromarrays([["a", "boundary"], [11.0, 20.5]], names=["type", "latency"])
PERSYST = "[Comments]\n1.5,0.5,0,100,spike\n[SampleTimes]\n0=10\n200=63.5\n"
RECORDINGS = {
    "gaps.edf": _with_gaps,
    "ours.edf": _exported,
    "a.bdf": lambda path: made.write_bdf(path, 0x100000 + STEPS),
    "first.gdf": others.write_first_gdf,
    "second.gdf": lambda path: made.write_gdf(path, NUMBERS, 100, [(9, 1), (99, 0x7FFE)], ["a"]),
    "a.vhdr": _brainvision,
    "ours.vhdr": _exported,
    "a.set": lambda path: write_set(path, NUMBERS[:, :8], pnts=8, event=EVENTS),
    "ours.set": _exported,
    "a.cnt": lambda path: made.write_neuroscan(path, NUMBERS, [(1, 0, 9), (0, 0xE0, 99)], block=10),
    "a.nedf": lambda path: made.write_nedf(path, NUMBERS, 255 * STEPS, lost=1),
    "bci2000.dat": lambda path: made.write_bci2000(path, NUMBERS, STEPS, STEPS, STEPS),
    "a.raw": lambda path: made.write_egi_raw(path, NUMBERS, {"epoc": STEPS}, n_segments=2),
    "a.eeg": lambda path: others.write_nihon_kohden(path, (200, 400), [(1, b"a")]),
    "a.lay": lambda path: others.write_persyst(path, rest=PERSYST),
    "a.cdt": others.write_curry,
    **{name: _text(content) for name, content in samples.DEVICE_TEXTS.items()},
    "plain.csv": _text(samples.table("time,C3,C4,event", samples.TIMES, *samples.EEG[:2], STEPS)),
    "wide.txt": _text(samples.table("", *samples.EEG.T[:100], separator=" ")),
    "a.xdf": samples.write_two_streams,
    "a.npy": lambda path: np.save(path, samples.EEG) or path,
    "a.npz": lambda path: np.savez(path, X=samples.EEG, fs=250) or path,
    "plain.mat": lambda path: samples.write_mat(path, data={"X": samples.EEG, "fs": 250}),
    "fieldtrip.mat": samples.write_fieldtrip,
}
TABLES = {
    "a.csv": _text('onset,duration,description,ch_names\n1,0.5,bad,C3\n2.5,0,"a, b",\n'),
    "events.tsv": _text("onset\tduration\ttrial_type\tsample\n1\tn/a\tgo\t100\n2\t1\tstop\t200\n"),
    "clock.txt": _text("start;end;label\n00:00:01,5;00:00:02,0;a\n00:00:03,0;00:00:04,0;b\n"),
    "stages.txt": _text("# 2 s; 0: Wake, 1: N1\n0\n1\n1\n"),
    "stages.edf": lambda path: made.write_edf(path, [], [(0, 30, "W"), (30, 30, "N1")]),
}


class TooSlow(BaseException):
    """No Exception, so that a reader's catch-all does not hide it."""


@st.composite
def damaged(draw, content):
    """Change numbers written as text or as bytes, mostly where the file has more than zeros."""
    filled = [found.start() for found in re.finditer(rb"[^\0 ]", content)]
    places = [*filled[:400], *filled[-60:], *range(min(len(content), 260))]
    numbers = [found.span() for found in re.finditer(rb"\d[\d.]* *", content)]
    numbers = numbers[:100] + numbers[-20:]
    for _ in range(draw(st.integers(1, 3))):
        change = draw(st.sampled_from(["text", "text", "bytes", "bytes", "cut"]))
        if change == "text" and numbers:
            start, stop = draw(st.sampled_from(numbers))
            new = draw(st.sampled_from(NUMBER_TEXTS)).ljust(stop - start)
        else:
            start = draw(st.sampled_from(places))
            new = draw(st.sampled_from(NUMBER_BYTES) | st.binary(min_size=1, max_size=4))
            stop = start + len(new)
        content = content[:start] + (b"" if change == "cut" else new + content[stop:])
    return content


def use_recording(path):
    opened = open_recording(path, Request(Answers(250, "uV"))).scanned()
    recording = opened.recording
    assert recording.read(0, 1000).shape == (
        len(recording.ch_names),
        min(recording.n_samples, 1000),
    )
    assert all(0 <= m.onset <= m.end <= recording.duration + 1e-6 for m in opened.marks)
    assert math.isfinite(recording.timeline.elapsed_duration)


def use_table(path):
    marks = read_annotation_table(path, made.small_recording(4, 100))
    assert all(math.isfinite(mark.end) and mark.duration >= 0 for mark in marks)


def fuzz(path, use, n_examples, first_seed):
    """Return how many of the damaged files opened, and how many were refused."""
    intact = {file: file.read_bytes() for file in sorted(path.parent.iterdir())}
    # Bare samples have no structure to damage.
    targets = [file for file in intact if file == path or len(intact[file]) < 6000]
    outcomes = []

    @seed(first_seed)
    @settings(
        max_examples=n_examples, database=None, deadline=None, suppress_health_check=[*HealthCheck]
    )
    @given(st.one_of([st.tuples(st.just(file), damaged(intact[file])) for file in targets]))
    def check(example):
        file, content = example
        file.write_bytes(content)
        refusal = None
        signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS, 0.1)
        try:
            use(path)
        except RVError as error:
            refusal = error
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
            file.write_bytes(intact[file])
        if refusal:
            assert not isinstance(refusal.__cause__, MemoryError), refusal
            assert not re.search(r"[a-z]Error\b", str(refusal)), refusal
        outcomes.append(refusal is None)

    check()
    return outcomes.count(True), outcomes.count(False)


def _too_slow(number, frame):
    raise TooSlow


def _limit_memory():
    statm = Path("/proc/self/statm")
    if statm.exists():
        limit = int(statm.read_text().split()[0]) * resource.getpagesize() + MEMORY_BYTES
        resource.setrlimit(resource.RLIMIT_AS, (limit, limit))


def main(n_examples=1000, first_seed=0):
    faulthandler.enable()
    warnings.simplefilter("ignore")
    mne.set_log_level("ERROR")
    signal.signal(signal.SIGPROF, _too_slow)
    with tempfile.TemporaryDirectory() as folder:
        uses = {}
        for writers, use in [(RECORDINGS, use_recording), (TABLES, use_table)]:
            for name, write in writers.items():
                Path(folder, name).mkdir()
                path = write(Path(folder, name, name))
                use(path)
                uses[path] = use
        _limit_memory()
        for path, use in uses.items():
            n_opened, n_refused = fuzz(path, use, n_examples, first_seed)
            print(f"{path.name}: {n_opened} opened, {n_refused} refused", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
