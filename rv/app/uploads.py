"""Dropped files: streamed into the save folder, then opened. None is ever run."""

import hashlib
import re
import shutil
from pathlib import Path
from typing import IO, NamedTuple

from rv.app.tracks import TRACK_SUFFIXES
from rv.app.workspace import Workspace
from rv.errors import RVError, describe_failure
from rv.files.atomic import replacing
from rv.files.opening import UPLOAD_SUFFIXES, AnnotationsOnly, find_recordings
from rv.files.predictions import LengthMismatch

_FOLDER = "uploads"
_BATCH = re.compile(r"[0-9a-z-]{8,40}")
_UNSAFE = re.compile(r'[\\:*?"<>|\x00-\x1f]')
# What RV saves beside a recording, and reads with it.
_SIDE_FILES = ("_annotations.csv", "_bad_channels.txt")


class Arrival(NamedTuple):
    """The reference of the recording that was dropped, if any, and what could not be used."""

    recording: str | None
    tracks: int
    problems: list[str]


def receive(save_dir: Path, batch: str, name: str, content: IO[bytes]) -> None:
    parts = name.split("/")
    if any(not part or part.startswith(".") or _UNSAFE.search(part) for part in parts):
        raise RVError(f"{name} cannot be used as a file name.")
    in_recording_folder = any(part.lower().endswith(UPLOAD_SUFFIXES) for part in parts[:-1])
    if not in_recording_folder and not name.lower().endswith((*UPLOAD_SUFFIXES, *TRACK_SUFFIXES)):
        raise RVError(f"{name} is not a recording, predictions or a table that RV reads.")
    path = _incoming(save_dir, batch).joinpath(*parts)
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as temporary, temporary.open("wb") as file:
        shutil.copyfileobj(content, file, 2**20)


def finish(save_dir: Path, batch: str) -> Path:
    """Name the batch's folder by its content: dropping a file again resumes the work on it."""
    incoming = _incoming(save_dir, batch)
    digest = hashlib.sha256()
    if not (files := _files(incoming)):
        raise RVError("No file arrived.")
    for path in files:
        with path.open("rb") as file:
            digest.update(ascii(path.relative_to(incoming).parts).encode())
            digest.update(hashlib.file_digest(file, "sha256").digest())
    folder = incoming.with_name(digest.hexdigest()[:12])
    if folder.exists():
        shutil.rmtree(incoming)
    else:
        incoming.rename(folder)
    return folder


def take_in(workspace: Workspace, folder: Path, current: str | None) -> Arrival:
    """Open the folder's recording. Its other files become tracks of that, or else of `current`."""
    catalogue = workspace.catalogue
    problems, opened, used = [], [], set()
    for path in find_recordings(folder):
        if path.name.lower().endswith(TRACK_SUFFIXES):
            continue
        try:
            workspace.open_file(path)
            opened.append(catalogue.reference_of(path))
            used |= {path.with_name(path.stem + ending) for ending in _SIDE_FILES}
        except AnnotationsOnly:
            continue
        except RVError as error:
            problems.append(str(error))
        used.add(path)

    target = opened[0] if opened else None if problems else current
    tracks = 0
    others = [p for p in _files(folder) if p not in used and _may_be_track(p)]
    for path in others:
        try:
            if target is None:
                raise RVError(f"{path.name} needs a recording: open or drop one first.")
            session, reference = workspace.open(target), catalogue.reference_of(path) or ""
            if all(file.reference != reference for file in session.file_tracks.files):
                session.add_track(reference)
            tracks += 1
        except LengthMismatch as error:
            problems.append(f"{error} To give its rate, add it in the Model panel.")
        except (RVError, OSError) as error:
            problems.append(describe_failure(error))
    if not (opened or others or problems):
        names = ", ".join(path.name for path in _files(folder)[:5])
        problems.append(f"No recording is among {names}. Drop a header with its companion files.")
    return Arrival(opened[0] if opened else None, tracks, problems)


def _may_be_track(path: Path) -> bool:
    in_recording_folder = path.parent.name.lower().endswith(UPLOAD_SUFFIXES)
    return path.name.lower().endswith((*TRACK_SUFFIXES, ".edf")) and not in_recording_folder


def _files(folder: Path) -> list[Path]:
    return sorted(path for path in folder.rglob("*") if path.is_file())


def _incoming(save_dir: Path, batch: str) -> Path:
    if not _BATCH.fullmatch(batch):
        raise RVError("That is not the name of an upload.")
    return save_dir.resolve() / _FOLDER / f".incoming-{batch}"
