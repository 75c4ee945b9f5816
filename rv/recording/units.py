"""The units that people read each kind of channel in."""

from typing import NamedTuple

from rv.recording.recording import Recording

_MAGNETIC = {"mag": ("fT", 1e15), "grad": ("fT/cm", 1e13)}


class ChannelUnit(NamedTuple):
    """A sample times `factor` is in `unit`, which is empty for triggers and the like."""

    type: str
    unit: str
    factor: float


def channel_units(recording: Recording) -> dict[str, ChannelUnit]:
    voltages = set(recording.voltage_rows())
    return {
        name: ChannelUnit(
            kind, *(("µV", 1e6) if row in voltages else _MAGNETIC.get(kind, ("", 1.0)))
        )
        for row, (name, kind) in enumerate(zip(recording.ch_names, recording.ch_types, strict=True))
    }
