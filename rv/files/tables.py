"""Annotation tables."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path

from rv.annotations.mark import Mark
from rv.files.atomic import write_bytes
from rv.recording.recording import Recording


def read_annotation_table(path: Path, recording: Recording | None = None) -> list[Mark]:
    rows = csv.DictReader(io.StringIO(Path(path).read_text("utf-8")))
    return [Mark(float(r["onset"]), float(r["duration"]), r["description"]) for r in rows]


def write_annotation_table(marks: Iterable[Mark], path: Path) -> None:
    text = io.StringIO()
    csv.writer(text).writerows([Mark._fields[:3], *(mark[:3] for mark in marks)])
    write_bytes(path, text.getvalue().encode())
