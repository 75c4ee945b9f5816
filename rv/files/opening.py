"""From a file, or a script's Raw, to a lazy recording with its marks."""

from dataclasses import dataclass
from pathlib import Path

import mne

from rv.annotations.mark import Mark
from rv.errors import RVError, describe_failure
from rv.recording.recording import Recording

RECORDING_SUFFIXES = (".edf", ".bdf", ".fif", ".fif.gz", ".set", ".vhdr")


@dataclass(frozen=True)
class OpenedRecording:
    recording: Recording
    marks: list[Mark]
    warnings: list[str]
    path: Path | None
    suspect_scale: float | None = None


def open_recording(path: Path) -> OpenedRecording:
    path = Path(path)
    try:
        raw = mne.io.read_raw(path, verbose="error")
    except Exception as error:
        raise RVError(f"{path.name} cannot be read: {describe_failure(error)}") from error
    opened = from_raw(raw, path.name)
    return OpenedRecording(opened.recording, opened.marks, [], path)


def from_raw(raw: mne.io.BaseRaw, name: str = "recording") -> OpenedRecording:
    found = raw.annotations
    marks = [
        Mark(float(onset - raw.first_time), float(duration), str(label), tuple(channels))
        for onset, duration, label, channels in zip(
            found.onset, found.duration, found.description, found.ch_names, strict=True
        )
    ]
    rate = raw.info["sfreq"]
    edges = {round(m.onset * rate) for m in marks if m.description in ("EDGE boundary", "boundary")}
    recording = Recording(
        name,
        raw.info.copy(),
        int(raw.n_times),
        lambda start, stop: raw.get_data(start=start, stop=stop),
        tuple(sorted(edge for edge in edges if 0 < edge < raw.n_times)),
        int(raw.first_samp),
    )
    return OpenedRecording(recording, marks, [], None)


def find_recordings(folder: Path) -> list[Path]:
    return sorted(p for p in Path(folder).rglob("*") if p.name.lower().endswith(RECORDING_SUFFIXES))
