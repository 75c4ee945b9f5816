"""The user's preprocessing, in the order of Weiler et al. 2023."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import mne

from rv.errors import RVError
from rv.recording.electrodes import bare_label, site_of, ten_twenty_channels
from rv.recording.filters import band_pass_kernel, fir_filtered, notch_kernel
from rv.recording.history import applied_steps, with_step
from rv.recording.recording import Recording
from rv.recording.spatial import good_eeg_channels, interpolable_bads, interpolated, referenced

AVERAGE = "average"

# A high-pass at this frequency already needs 500 s of signal around every sample.
_LOWEST_CUT_OFF = 0.01
# A notch and its transition bands reach this far to each side, in Hz.
_NOTCH_REACH = 1.5
# FIF stores cut-offs in single precision.
_SAME_FREQUENCY = 1e-6


@dataclass(frozen=True)
class Preprocessing:
    """Frequencies are in Hz. `reference` is ``"average"``, a channel, or None for as recorded."""

    high_pass: float | None = None
    low_pass: float | None = None
    notch: float | None = None
    reference: str | None = None
    interpolate: bool = False


def preprocess(
    recording: Recording,
    settings: Preprocessing,
    clean: Callable[[Recording], Recording] | None = None,
    quick: bool = False,
) -> Recording:
    """Return the recording as it is shown and saved: filtered, referenced and interpolated.

    `clean` runs between the filters and the reference. `quick` is as in `fir_filtered`.
    """
    result = filtered(recording, settings, quick)
    if clean is not None:
        result = clean(result)
    if settings.reference is not None:
        result = _with_reference(result, settings.reference)
    if settings.interpolate and (targets := interpolable_bads(result)):
        result = with_step(interpolated(result), f"interpolated {', '.join(targets)}")
    return result


def filtered(recording: Recording, settings: Preprocessing, quick: bool = False) -> Recording:
    """Apply the band-pass and the notch, leaving out what the file has been through already."""
    new = filters_to_apply(recording, settings)
    kernels = []
    if new.high_pass or new.low_pass:
        kernels.append(band_pass_kernel(recording.sfreq, new.high_pass, new.low_pass))
        info = recording.info.copy()
        with info._unlock():
            info["highpass"] = float(new.high_pass or info["highpass"])
            info["lowpass"] = float(new.low_pass or info["lowpass"])
        recording = replace(recording, info=info)
    if new.notch:
        kernels.append(notch_kernel(recording.sfreq, new.notch))
        recording = with_step(recording, _notch_step(new.notch))
    return fir_filtered(recording, kernels, quick)


def filters_to_apply(recording: Recording, settings: Preprocessing) -> Preprocessing:
    """Check the settings, and return them without the filters that the file already has."""
    info = recording.info
    if settings.high_pass and 0 < settings.high_pass <= info["highpass"] * (1 + _SAME_FREQUENCY):
        # The file's own cut-off may be lower than any that RV could apply.
        _check_frequencies(
            recording, replace(settings, high_pass=max(settings.high_pass, _LOWEST_CUT_OFF))
        )
        settings = replace(settings, high_pass=None)
    _check_frequencies(recording, settings)
    if settings.low_pass and settings.low_pass >= info["lowpass"] * (1 - _SAME_FREQUENCY):
        settings = replace(settings, low_pass=None)
    if settings.notch and _notch_step(settings.notch) in applied_steps(info):
        settings = replace(settings, notch=None)
    return settings


def describe_preprocessing(recording: Recording) -> list[str]:
    """Return what the recording has been through, in the file or since."""
    high_pass, low_pass = recording.info["highpass"], recording.info["lowpass"]
    steps = [f"high-pass {high_pass:.4g} Hz"] if high_pass > 0 else []
    if 0 < low_pass < recording.sfreq / 2 * (1 - _SAME_FREQUENCY):
        steps.append(f"low-pass {low_pass:.4g} Hz")
    return steps + applied_steps(recording.info)


def reference_channels(recording: Recording, reference: str) -> list[str]:
    """Return the channels whose mean is the reference. ``Cz`` also finds ``EEG CZ-REF``."""
    if reference == AVERAGE:
        if channels := good_eeg_channels(recording):
            return channels
        raise RVError(f"{recording.name} has no good EEG channel to average for a reference.")
    if reference in recording.ch_names:
        return [reference]
    if site := site_of(bare_label(reference)):
        at_site = [name for name, e in recording.electrodes.items() if e.site == site]
        if channel := next(iter(at_site), ten_twenty_channels(recording.electrodes).get(site)):
            return [channel]
    raise RVError(f"{recording.name} has no channel {reference!r} to use as the reference.")


def _with_reference(recording: Recording, reference: str) -> Recording:
    channels = reference_channels(recording, reference)
    if not recording.rows_of_type("eeg"):
        raise RVError(f"{recording.name} has no EEG channel to re-reference.")
    result = with_step(
        referenced(recording, channels),
        f"reference {AVERAGE if reference == AVERAGE else channels[0]}",
    )
    fiff = mne.io.constants.FIFF
    with result.info._unlock():
        result.info["custom_ref_applied"] = fiff.FIFFV_MNE_CUSTOM_REF_ON
        # Left in the file, this projector would give its reader another reference than the screen.
        result.info["projs"] = [
            projector
            for projector in result.info["projs"]
            if projector["kind"] != fiff.FIFFV_PROJ_ITEM_EEG_AVREF
        ]
    return result


def _notch_step(frequency: float) -> str:
    return f"notch {frequency:g} Hz"


def _check_frequencies(recording: Recording, settings: Preprocessing) -> None:
    nyquist = recording.sfreq / 2
    for name, value, reach in (
        ("high-pass cut-off", settings.high_pass, 0),
        ("low-pass cut-off", settings.low_pass, 0),
        ("notch", settings.notch, _NOTCH_REACH + (settings.notch or 0) / 400),
    ):
        if not value:
            continue
        lowest = max(_LOWEST_CUT_OFF, reach)
        if not math.isfinite(value) or value < lowest:
            raise RVError(f"The {name} must be at least {lowest:.2g} Hz, not {value:g} Hz.")
        if value + reach >= nyquist:
            raise RVError(
                f"The {name} of {value:g} Hz is too high: it must stay below the Nyquist "
                f"frequency of {recording.name}, {nyquist:g} Hz."
            )
    if settings.high_pass and settings.low_pass and settings.high_pass >= settings.low_pass:
        raise RVError(
            f"The high-pass cut-off ({settings.high_pass:g} Hz) must be below the low-pass "
            f"cut-off ({settings.low_pass:g} Hz)."
        )
