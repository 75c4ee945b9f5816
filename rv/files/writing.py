"""Writing a recording in the format that a path names."""

from collections.abc import Iterable
from pathlib import Path

from rv.annotations.mark import Mark
from rv.files.atomic import replacing
from rv.files.raw import to_raw
from rv.progress import Progress, ignore_progress
from rv.recording.recording import Recording


def write_recording(
    recording: Recording, marks: Iterable[Mark], path: Path, progress: Progress = ignore_progress
) -> list[str]:
    with replacing(path) as temporary:
        to_raw(recording, marks).save(temporary, verbose="error")
    return []
