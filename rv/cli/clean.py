"""`rv clean`: a copy of a recording without its blinks."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated

import typer

from rv.errors import RVError


def clean(
    file: Annotated[Path, typer.Argument(help="A recording. It is never changed.")],
    out: Annotated[Path, typer.Argument(help="Ends in .fif, .edf, .bdf, .set or .vhdr.")],
    method: Annotated[str, typer.Option(help="cnn, regression or ica.")] = "cnn",
    reference: Annotated[
        str | None,
        typer.Option(help="The blink channel: EEG or EOG near the eyes.", show_default="Fp1"),
    ] = None,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace OUT.")] = False,
) -> None:
    """Remove eye blinks, and write the result with the recording's annotations."""
    from rv.clean.removal import without_blinks
    from rv.files.opening import open_recording, recording_files
    from rv.files.saving import check_export_path, export
    from rv.files.writing import existing_files
    from rv.recording.history import applied_steps

    if out.suffix.lower() in (".csv", ".tsv"):
        raise RVError(f"{out.name} would hold no samples. Name a recording, such as clean_raw.fif.")
    with redirect_stdout(sys.stderr):
        opened = open_recording(file)
    sources = recording_files(opened.path or file)
    for target in existing_files(out):
        if target.exists() and any(
            source.exists() and target.samefile(source) for source in sources
        ):
            raise RVError(
                f"Writing {out.name} would change the source, {file.name}. Choose another name."
            )
    check_export_path(out, overwrite)

    # The scan comes first, since it marks empty channels as bad.
    opened = opened.scanned()
    for warning in opened.warnings:
        print(f"Warning: {warning}", file=sys.stderr)
    cleaned = without_blinks(opened.recording, method, reference)
    saved = export(cleaned, opened.marks, out, overwrite)
    print(f"{file.name}: {applied_steps(cleaned.info)[-1]}", file=sys.stderr)
    for note in saved.notes:
        print(f"Note: {note}", file=sys.stderr)
    for path in saved.paths:
        print(path)
