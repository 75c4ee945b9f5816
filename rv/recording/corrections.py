"""Mending what a header got wrong: channel types, and the size of a unit."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from rv.errors import RVError
from rv.recording.history import with_step
from rv.recording.recording import Recording, Samples

#: What a user may call a channel.
CHANNEL_TYPES = ("eeg", "eog", "ecg", "emg", "ecog", "seeg", "resp", "temperature", "stim", "misc")
VOLTAGE_TYPES = ("eeg", "eog", "ecg", "emg", "ecog", "seeg", "dbs")


def with_types(recording: Recording, ch_types: Mapping[str, str]) -> Recording:
    if not ch_types:
        return recording
    recording.rows_of(ch_types)
    if unknown := set(ch_types.values()).difference(CHANNEL_TYPES):
        raise RVError(f"{unknown.pop()!r} is not one of the types {', '.join(CHANNEL_TYPES)}.")
    info = recording.info.copy()
    with info._unlock():
        # MNE refuses to retype a channel that a projector names.
        projectors, info["projs"] = info["projs"], []
    info.set_channel_types(dict(ch_types), on_unit_change="ignore", verbose="error")
    with info._unlock():
        info["projs"] = [p for p in projectors if not set(p["data"]["col_names"]) & set(ch_types)]
    return replace(recording, info=info)


def rescaled(recording: Recording, factor: float) -> Recording:
    """Multiply every voltage channel."""
    if factor == 1:
        return recording
    if not 1e-12 <= factor <= 1e12:
        raise RVError(f"The rescaling factor must be from 1e-12 to 1e12, not {factor:g}.")
    factors = np.ones((len(recording.ch_types), 1))
    factors[recording.rows_of_type(*VOLTAGE_TYPES)] = factor

    def read(start: int, stop: int) -> Samples:
        return recording.reader(start, stop) * factors

    return with_step(replace(recording, reader=read), f"voltages multiplied by {factor:g}")
