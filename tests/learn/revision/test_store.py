import os
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from rv.errors import RVError
from rv.files.opening import open_recording
from rv.learn.fingerprint import file_stamp, signal_digest
from rv.learn.revision import Answer, Item, Revision
from rv.learn.revision.store import STORE_NAME, Selected
from tests.signals import make_raw


@pytest.fixture
def revision(tmp_path):
    study = tmp_path / "place #1" / "study"
    study.mkdir(parents=True)
    selections = []
    for name, windows in (("b_raw.fif", range(38)), ("a_raw.fif", [7, 2])):
        make_raw(20).save(study / name)
        digest = signal_digest(open_recording(study / name).recording)
        selections.append(Selected(name, file_stamp(study / name), digest, windows))
    return Revision.create(study.parent / "revision", study, selections)


def test_items_are_numbered_by_recording_and_time(revision):
    a, b = revision.recordings
    assert revision.items[:3] == (Item(1, a, 1.0, 1.0), Item(2, a, 3.5, 1.0), Item(3, b, 0.0, 1.0))


def test_answers_persist_replace_and_stay_apart(revision):
    revision.answer("Zoë", 1, Answer.CLEAN)
    revision.answer(" zoë ", 1, Answer.ARTIFACT)
    revision.answer("O'Neil; --", 2, Answer.UNCERTAIN)
    reopened = Revision.open(revision.folder)
    assert reopened.answers("ZOË") == {1: Answer.ARTIFACT}
    assert reopened.answers("O'Neil; --") == {2: Answer.UNCERTAIN}
    assert len(reopened.raters()) == 2


@pytest.mark.parametrize(
    ("rater", "item", "answer"),
    [(" ", 1, "clean"), ("a", 0, "clean"), ("a", 41, "clean"), ("a", "1", "clean"), ("a", 1, "x")],
)
def test_a_bad_answer_is_refused(revision, rater, item, answer):
    with pytest.raises(RVError):
        revision.answer(rater, item, answer)
    assert revision.raters() == []


def test_two_processes_answer_at_once_and_die_without_loss(revision):
    script = (
        "import os, sys; from rv.learn.revision import Revision\n"
        "revision = Revision.open(sys.argv[1]); print(flush=True); input()\n"
        "for item in revision.items: revision.answer(sys.argv[2], item.id, sys.argv[2])\n"
        "os._exit(0)"
    )
    command = [sys.executable, "-c", script, str(revision.folder)]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        subprocess.Popen([*command, "clean"], **pipes) as first,
        subprocess.Popen([*command, "artifact"], **pipes) as second,
    ):
        for process in (first, second):
            process.stdout.readline()
        for process in (first, second):
            process.stdin.write(b"\n")
            process.stdin.flush()
    for rater in ("clean", "artifact"):
        assert revision.answers(rater) == dict.fromkeys(range(1, 41), rater)


def test_a_changed_recording_is_named_but_a_touched_one_passes(revision):
    path = revision.recordings[0]
    os.utime(path, (0, 0))
    assert Revision.open(revision.folder).items == revision.items
    raw = make_raw(20)
    raw[3, 1000] = 1e-3
    raw.save(path, overwrite=True)
    with pytest.raises(RVError, match=r"a_raw\.fif has changed"):
        Revision.open(revision.folder)


def test_a_moved_recording_is_named(revision):
    revision.recordings[0].rename(revision.root / "c_raw.fif")
    with pytest.raises(RVError, match=r"a_raw\.fif .* has moved"):
        Revision.open(revision.folder)


def test_the_revision_may_move_alone_or_with_its_study(revision, tmp_path):
    alone = shutil.copytree(revision.folder, tmp_path / "alone")
    assert Revision.open(alone).root == revision.root
    together = revision.folder.parent.rename(tmp_path / "elsewhere")
    assert Revision.open(together / "revision").root == together / "study"


def test_a_newer_or_damaged_store_is_refused(revision):
    with closing(sqlite3.connect(revision.folder / STORE_NAME)) as store:
        store.execute("PRAGMA user_version = 2")
    with pytest.raises(RVError, match="newer RV"):
        Revision.open(revision.folder)
    (revision.folder / STORE_NAME).write_bytes(b"damaged" * 100)
    with pytest.raises(RVError, match="cannot be used"):
        Revision.open(revision.folder)
