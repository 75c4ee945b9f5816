"""Telling whether a file still holds the same signal."""

import hashlib
from pathlib import Path

from rv.batch.results import stamp_of
from rv.files.opening import recording_files
from rv.recording.recording import Recording


def signal_digest(recording: Recording) -> str:
    """Hash every sample. Copying the file, or saving other marks in it, keeps the result."""
    digest = hashlib.sha256(f"{recording.sfreq:.3f} {len(recording.ch_types)}".encode())
    for start, stop in recording.chunks():
        digest.update(recording.read(start, stop).T.astype("<f4").tobytes())
    return digest.hexdigest()


def file_stamp(path: Path) -> str:
    """Hash the sizes and times of a recording's files: cheap, but changed by a mere copy."""
    return stamp_of(recording_files(path))
