"""Writing a recording in the format that a path names."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from rv.annotations.mark import FILE_AUTHOR, Mark
from rv.errors import RVError, describe_failure
from rv.files.atomic import publish, staging
from rv.files.formats.lazy_raw import storable_marks
from rv.files.formats.table import WRITERS, suffix_of
from rv.files.tables.annotation_tables import format_annotation_table, format_events_table
from rv.progress import Cancelled, Progress, ignore_progress
from rv.recording.channel_types import is_known_type
from rv.recording.recording import Recording

_TABLES = {".tsv": format_events_table, ".csv": format_annotation_table}


def write_recording(
    recording: Recording, marks: Iterable[Mark], path: Path, progress: Progress = ignore_progress
) -> list[str]:
    """Write or replace a file with its companions, and return what the format changed."""
    path = Path(path)
    check_writable_format(path)
    earlier = existing_files(path)
    with staging(path) as stage:
        notes = write_staged(recording, marks, stage / path.name, progress)
        remove_stale_parts(earlier, publish(stage, path, earlier))
    return notes


def check_writable_format(path: Path) -> None:
    suffix = suffix_of(path)
    if suffix not in WRITERS | _TABLES:
        raise RVError(
            f"RV cannot write {path.name}: end the name with one of {', '.join(WRITERS)} or, "
            f"for the annotations alone, {' or '.join(_TABLES)}."
        )
    if not (path.name.endswith(suffix) or (suffix in WRITERS and WRITERS[suffix].any_letter_case)):
        raise RVError(f"Write the extension of {path.name} in lower case: {suffix}.")


def existing_files(path: Path) -> list[Path]:
    """Return the files that writing to `path` would replace."""
    files = [path]
    if writer := WRITERS.get(suffix_of(path)):
        files += [path.with_suffix(suffix) for suffix in writer.companion_suffixes]
        files += writer.later_parts(path) if writer.later_parts else []
    return [file for file in files if file.exists() or file.is_symlink()]


def remove_stale_parts(earlier: Iterable[Path], written: Collection[Path]) -> None:
    """Remove the later parts of a split file that a shorter one has replaced."""
    for part in earlier:
        writer = WRITERS.get(suffix_of(part))
        if part not in written and writer and writer.later_parts:
            with suppress(OSError):
                part.unlink()


def as_exported(
    recording: Recording, marks: Iterable[Mark], suffix: str
) -> tuple[list[Mark], list[str]]:
    """Return the marks and the bad channels, under the channel names that a format allows."""
    names, writer = recording.ch_names, WRITERS.get(suffix)
    labels = dict(zip(names, names, strict=True))
    if writer and writer.channel_labels:
        labels = writer.channel_labels(names)
    renamed = [
        mark._replace(channels=tuple(labels[name] for name in mark.channels))
        for mark in storable_marks(marks, recording)
    ]
    return renamed, [labels[name] for name in recording.bads]


def write_staged(
    recording: Recording, marks: Iterable[Mark], path: Path, progress: Progress
) -> list[str]:
    """Write into a `staging` folder, and return what the format changed."""
    suffix, marks = suffix_of(path), storable_marks(marks, recording)
    if suffix in _TABLES:
        path.write_bytes(_TABLES[suffix](marks).encode(errors="replace"))
        return []
    writer = WRITERS[suffix]
    try:
        notes = writer.write(recording, marks, path, progress)
    except (RVError, OSError, Cancelled, MemoryError):
        raise
    except Exception as error:
        raise RVError(f"Could not write {path.name}: {describe_failure(error)}") from error
    progress(1.0)
    if recording.left_behind:
        notes.append(f"Left out of the new file: {', '.join(recording.left_behind)}.")
    return notes if writer.keeps_everything else notes + _kept_only_in_fif(recording, marks)


def _kept_only_in_fif(recording: Recording, marks: list[Mark]) -> list[str]:
    notes = []
    if recording.bads:
        notes.append(
            f"Only FIF tells other programs of bad channels ({', '.join(recording.bads)})."
        )
    if any(mark.note or mark.author != FILE_AUTHOR for mark in marks):
        notes.append("The authors and notes of marks are kept only in the annotation table.")
    if any(mark.extras for mark in marks):
        notes.append("The extras of MNE's annotations are left out: only FIF holds them.")
    if others := sorted({kind for kind in recording.ch_types if not is_known_type(kind)}):
        notes.append(
            f"Channels of type {', '.join(others)} keep their samples, but not their type."
        )
    if recording.info["projs"]:
        notes.append("Projectors are left out: only FIF holds them.")
    return notes
