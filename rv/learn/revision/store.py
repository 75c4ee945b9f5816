"""The windows under revision and the raters' answers, in one SQLite file.

No label and no probability is stored, so nothing that reads the store can pass one to a rater.
"""

import json
import os
import sqlite3
import unicodedata
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from enum import StrEnum
from pathlib import Path
from typing import NamedTuple, Self

from rv.detect.tfcnn_paper.windows import STEP_SECONDS, WINDOW_SECONDS
from rv.errors import RVError
from rv.files.atomic import replacing
from rv.files.opening import open_recording
from rv.learn.fingerprint import file_stamp, signal_digest

STORE_NAME = "revision.sqlite"
FORMAT_VERSION = 1

_WAIT_SECONDS = 30
_SCHEMA = f"""
PRAGMA user_version = {FORMAT_VERSION};
CREATE TABLE study (root TEXT NOT NULL, relative_root TEXT NOT NULL, descriptions TEXT NOT NULL);
CREATE TABLE recordings (name TEXT PRIMARY KEY, stamp TEXT NOT NULL, digest TEXT NOT NULL);
CREATE TABLE items (id INTEGER PRIMARY KEY, recording TEXT NOT NULL, position INTEGER NOT NULL);
CREATE TABLE answers (
    rater_key TEXT NOT NULL, rater TEXT NOT NULL, item INTEGER NOT NULL,
    answer TEXT NOT NULL, answered_at TEXT NOT NULL, PRIMARY KEY (rater_key, item)
);
"""


class Answer(StrEnum):
    ARTIFACT = "artifact"
    CLEAN = "clean"
    UNCERTAIN = "uncertain"
    DROWSINESS = "drowsiness"


class Item(NamedTuple):
    """A window to judge. Ids count from 1, through the recordings by name and then by time."""

    id: int
    path: Path
    onset: float
    duration: float = WINDOW_SECONDS

    @property
    def window(self) -> int:
        """Its index among the windows of its recording."""
        return round(self.onset / STEP_SECONDS)


class Selected(NamedTuple):
    """The windows chosen in the recording at `name` below the study's folder."""

    name: str
    stamp: str
    digest: str
    windows: Sequence[int]


def rater_name(typed: str) -> str:
    """Return a name without stray spaces. Raters are told apart regardless of case."""
    name = " ".join(unicodedata.normalize("NFC", typed).split())
    if not name or not name.isprintable():
        raise RVError(f"{typed!r} is no name for a rater. Give one, as in --rater anna.")
    return name


def holds_revision(folder: Path) -> bool:
    return (folder / STORE_NAME).is_file()


@dataclass(frozen=True)
class Revision:
    """A revision on disk. Any number of threads and processes may use it at once.

    Attributes
    ----------
    root : Path
        The study's folder.
    recordings : tuple of Path
        All annotated recordings of the study, also those with no item.
    descriptions : tuple of str
        The marks that mean artifact; none means all that start with ``bad``.
    """

    folder: Path
    root: Path
    recordings: tuple[Path, ...]
    descriptions: tuple[str, ...]
    items: tuple[Item, ...]

    @classmethod
    def create(
        cls,
        folder: Path,
        root: Path,
        selections: Sequence[Selected],
        descriptions: Sequence[str] = (),
    ) -> Self:
        if holds_revision(folder):
            raise RVError(f"{folder} already holds a revision. Choose another folder.")
        root = root.resolve()
        try:
            relative_root = Path(os.path.relpath(root, folder.resolve())).as_posix()
        except ValueError:  # On another Windows drive.
            relative_root = str(root)
        with replacing(folder / STORE_NAME) as path, _transaction(path, create=True) as store:
            store.executescript(_SCHEMA)
            study = str(root), relative_root, json.dumps(list(descriptions))
            store.execute("INSERT INTO study VALUES (?, ?, ?)", study)
            for name, stamp, digest, windows in sorted(selections):
                store.execute("INSERT INTO recordings VALUES (?, ?, ?)", (name, stamp, digest))
                rows = [(name, int(window)) for window in sorted(windows)]
                store.executemany("INSERT INTO items VALUES (NULL, ?, ?)", rows)
        return cls.open(folder)

    @classmethod
    def open(cls, folder: Path) -> Self:
        """Raise `RVError` if there is no revision, or if a recording has changed or moved."""
        folder = Path(folder).resolve()
        if not holds_revision(folder):
            raise RVError(f"{folder} holds no revision. Start one with `rv revise FOLDER`.")
        with _transaction(folder / STORE_NAME) as store:
            if store.execute("PRAGMA user_version").fetchone()[0] > FORMAT_VERSION:
                raise RVError(f"The revision in {folder} was made by a newer RV. Upgrade RV.")
            absolute, relative, descriptions = store.execute("SELECT * FROM study").fetchone()
            recordings = store.execute("SELECT * FROM recordings ORDER BY name").fetchall()
            items = store.execute("SELECT * FROM items ORDER BY id").fetchall()

        # The study and its revision may have moved together, or be mounted elsewhere.
        root = max(
            ((folder / relative).resolve(), Path(absolute)),
            key=lambda place: sum((place / name).exists() for name, _, _ in recordings),
        )
        paths = {name: root / name for name, _, _ in recordings}
        for name, stamp, digest in recordings:
            _check_unchanged(paths[name], stamp, digest)
        return cls(
            folder,
            root,
            tuple(paths.values()),
            tuple(json.loads(descriptions)),
            tuple(Item(id, paths[name], window * STEP_SECONDS) for id, name, window in items),
        )

    def raters(self) -> list[str]:
        """Return everyone who has answered, by name."""
        with _transaction(self.folder / STORE_NAME) as store:
            rows = store.execute("SELECT MIN(rater) FROM answers GROUP BY rater_key")
            return [name for (name,) in rows]

    def answers(self, rater: str) -> dict[int, Answer]:
        """Return one rater's answers by item id."""
        with _transaction(self.folder / STORE_NAME) as store:
            rows = store.execute(
                "SELECT item, answer FROM answers WHERE rater_key = ? ORDER BY item",
                (rater_name(rater).casefold(),),
            )
            return {item: Answer(answer) for item, answer in rows}

    def answer(self, rater: str, item_id: int, answer: Answer) -> None:
        """Record an answer in place of any earlier one. It is on disk when this returns."""
        if item_id not in range(1, len(self.items) + 1):
            raise RVError(f"The revision in {self.folder} has no window {item_id!r}.")
        if answer not in tuple(Answer):
            raise RVError(f"{answer!r} is no answer. Give one of {', '.join(Answer)}.")
        name = rater_name(rater)
        now = datetime.now(UTC).isoformat(timespec="seconds")
        with _transaction(self.folder / STORE_NAME) as store:
            store.execute(
                "INSERT OR REPLACE INTO answers VALUES (?, ?, ?, ?, ?)",
                (name.casefold(), name, item_id, str(answer), now),
            )


@contextmanager
def _transaction(path: Path, create: bool = False) -> Iterator[sqlite3.Connection]:
    """Connect afresh, with the rollback journal: unlike WAL, it works on a shared drive."""
    if not create and not path.is_file():
        raise RVError(f"{path} has moved or is gone.")
    try:
        connection = sqlite3.connect(path, timeout=_WAIT_SECONDS)
        with closing(connection), connection:
            connection.execute("PRAGMA synchronous = EXTRA")
            yield connection
    except sqlite3.Error as error:
        raise RVError(f"The revision in {path.parent} cannot be used: {error}.") from error


def _check_unchanged(path: Path, stamp: str, digest: str) -> None:
    if not path.exists():
        raise RVError(
            f"{path} is part of this revision, but has moved or is gone. Put it back, or move "
            "the study's folder and the revision's folder together."
        )
    if file_stamp(path) != stamp and signal_digest(open_recording(path).recording) != digest:
        raise RVError(
            f"{path} has changed since its windows were selected, so the answers would not fit "
            "it. Restore the file, or start a new revision."
        )
