"""Marks made on another version, or a copy, of a file. They are offered, never inherited."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from rv.annotations import edits
from rv.annotations.state import Change, State
from rv.annotations.work import Work
from rv.app.journals import JournalShelf
from rv.app.session import Session
from rv.app.signals import SAMPLE_SETTINGS
from rv.errors import RVError

# The fact of a journal that says its reader has answered the offer.
_ANSWERED = "earlier_work_answered"


class Offer(NamedTuple):
    text: str
    state: State


def find_offer(shelf: JournalShelf, session: Session) -> Offer | None:
    journal = shelf.related(session.identity)
    if journal is None or _ANSWERED in session.work.journal.facts():
        return None
    state = Work(journal).state
    if journal.path.name.startswith(session.identity.place):
        origin = "This file has changed on disk. Its earlier version"
    else:
        origin = f"An identical file, {Path(journal.facts()['source']).name},"
    return Offer(f"{origin} has {len(state.marks)} marks, which are not shown here.", state)


def answer_offer(shelf: JournalShelf, session: Session, accept: bool) -> None:
    if accept and (offer := find_offer(shelf, session)):
        recording = session.recording
        names = set(recording.ch_names)
        marks = []
        for mark in offer.state.sorted_marks():
            with suppress(RVError):
                if names.issuperset(mark.channels):
                    marks.append(edits.on_samples(mark, recording.sfreq, recording.n_samples))
        session.edit(
            lambda state: replace(
                edits.add_marks(state, marks, "bring over earlier marks"),
                now_bad=edits.set_bads(state, names & offer.state.bads).now_bad,
            )
        )
        if lost := len(offer.state.marks) - len(marks):
            session.activity.tell(f"{lost} marks lie outside this version, and were left behind.")
    session.work.journal.set_fact(_ANSWERED, "yes")


def carry_over(old: Session, new: Session) -> None:
    """Continue `old` in the file that it was just saved over, with edits made while saving."""
    kept = {k: v for k, v in old.state.settings.items() if k not in SAMPLE_SETTINGS}

    def edit(state: State) -> Change:
        bads = edits.set_bads(state, old.state.bads, state.bads - old.state.bads)
        change = Change("continue after saving", state.marks, old.state.marks)
        change = replace(change, now_bad=bads.now_bad, now_good=bads.now_good)
        return edits.set_settings(state, change, kept)

    new.edit(edit)
    new.work.journal.set_fact(_ANSWERED, "yes")
