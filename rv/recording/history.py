"""Steps that MNE's header has no field for, kept as lines of ``info["description"]``."""

from dataclasses import replace

import mne

from rv.recording.recording import Recording

_PREFIX = "RV: "


def applied_steps(info: mne.Info) -> list[str]:
    lines = (info["description"] or "").splitlines()
    return [line.removeprefix(_PREFIX) for line in lines if line.startswith(_PREFIX)]


def with_step(recording: Recording, step: str) -> Recording:
    """Return the recording with a line that says what was done to it."""
    info = recording.info.copy()
    info["description"] = "\n".join(filter(None, [info["description"], _PREFIX + step]))
    return replace(recording, info=info)
