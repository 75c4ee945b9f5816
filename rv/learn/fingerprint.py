"""Telling whether a file still holds the same signal."""

import hashlib
from pathlib import Path

import numpy as np

from rv.recording.recording import Recording

_NOT_SIGNAL = (".csv", ".tsv", ".npy", ".json")


def signal_digest(recording: Recording) -> str:
    """Hash every sample. Copying the file, or saving other marks in it, keeps the result."""
    digest = hashlib.sha256(f"{recording.sfreq:.3f} {len(recording.ch_types)}".encode())
    for start, stop in recording.chunks():
        digest.update(recording.read(start, stop).T.astype("<f4").tobytes())
    return digest.hexdigest()


def file_stamp(path: Path) -> str:
    """Hash the sizes and times of a recording's files: cheap, but changed by a mere copy."""
    if path.is_dir():
        files = list(path.iterdir())
    else:
        # A header's samples and a split file's later parts lie beside it, under its stem.
        files = [file for file in path.parent.iterdir() if file.name.startswith(path.stem)]
    found = {file.name: file.stat() for file in files if file.suffix not in _NOT_SIGNAL}
    facts = sorted((name, stat.st_size, stat.st_mtime_ns) for name, stat in found.items())
    return hashlib.sha256(ascii(facts).encode()).hexdigest()
