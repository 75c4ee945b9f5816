"""Welch's spectrum of the selected interval, with band power over the scalp."""

from typing import Any

import dash_mantine_components as dmc
import numpy as np
from dash import Input, Output, html

from rv.app.panels import figures
from rv.app.panels.controls import Component, hint, problem, section, watcher
from rv.app.panels.wiring import Panel, Wiring
from rv.app.session import Session
from rv.app.workspace import Workspace
from rv.errors import RVError
from rv.recording.recording import Recording
from rv.recording.spectrum import BANDS, Spectrum, scalp_grid, welch_spectrum
from rv.recording.units import channel_units

_MAP_AXIS = np.linspace(-1.1, 1.1, 81)
_MIN_MAP_CHANNELS = 4
_MOST_LINES = 32
_SHOWN_HZ = 70


def layout(workspace: Workspace, session: Session) -> list[Component]:
    return [
        hint("Drag over the traces to choose an interval. Until then it is the page."),
        dmc.MultiSelect(
            id="spectrum-channels",
            label="Channels",
            placeholder="All good channels shown",
            data=session.recording.ch_names,
            searchable=True,
            limit=300,
        ),
        html.Div(id="spectrum-result"),
        watcher("spectrum-interval", "interval"),
    ]


def register(wiring: Wiring) -> None:
    @wiring.callback(
        Output("spectrum-result", "children"),
        Input("spectrum-interval", "data"),
        Input("spectrum-channels", "value"),
    )
    def show(
        session: Session, interval: dict[str, Any], chosen: list[str] | None
    ) -> list[Component]:
        signals = session.signals
        signal = signals.raw if interval["raw"] else signals.processed
        try:
            return _result(signal, interval, chosen or _default_channels(signal, interval["shown"]))
        except RVError as error:
            return [problem(str(error))]


def _default_channels(signal: Recording, shown: list[str]) -> list[str]:
    good = [name for name in shown if name not in signal.bads]
    if not good:
        raise RVError("No good channel is shown. Choose channels above.")
    types = dict(zip(signal.ch_names, signal.ch_types, strict=True))
    kind = "eeg" if any(types[name] == "eeg" for name in good) else types[good[0]]
    return [name for name in good if types[name] == kind]


def _result(signal: Recording, interval: dict[str, Any], names: list[str]) -> list[Component]:
    start, end = interval["start"], min(interval["end"], signal.duration)
    units = channel_units(signal)
    if len({units[name].unit for name in names}) > 1:
        raise RVError("These channels have different units. Choose channels of one kind.")
    spectrum = welch_spectrum(signal.pick(names), start, end)
    unit = units[names[0]]
    decibels = 10 * np.log10(spectrum.density * unit.factor**2 + 1e-12)
    mean = 10 * np.log10(spectrum.density.mean(axis=0) * unit.factor**2 + 1e-12)
    line = {"type": "scatter", "mode": "lines", "x": spectrum.frequencies[1:].tolist()}
    traces = [
        line
        | {"y": values[1:].round(2).tolist(), "name": figures.plain(name), "opacity": 0.35}
        | {"line": {"color": figures.MUTED, "width": 1}}
        for name, values in zip(names[:_MOST_LINES], decibels, strict=False)
    ]
    traces.append(
        line | {"y": mean[1:].tolist(), "name": "mean", "line": {"color": figures.ACCENT}}
    )
    content = figures.figure(
        traces,
        xaxis=figures.axis("Frequency (Hz)", range=[0, min(_SHOWN_HZ, signal.sfreq / 2)]),
        yaxis=figures.axis(f"dB re 1 {unit.unit or 'unit'}²/Hz"),
    )
    return [
        html.P(html.Strong(f"Dominant frequency: {spectrum.dominant_frequency:.4g} Hz")),
        hint(f"{start:.2f} to {end:.2f} s, {len(names)} channel{'s' * (len(names) > 1)}."),
        figures.graph("spectrum-graph", content, 210),
        section("Band power (dB re 1 µV²)", _scalp_maps(signal, start, end)),
    ]


def _scalp_maps(signal: Recording, start: float, end: float) -> Component:
    good = {name: e.direction for name, e in signal.electrodes.items() if name not in signal.bads}
    if len(good) < _MIN_MAP_CHANNELS:
        return hint(f"Scalp maps need {_MIN_MAP_CHANNELS} good channels with known positions.")
    spectrum = welch_spectrum(signal.pick(list(good)), start, end)
    powers = _band_decibels(spectrum)
    if not powers:
        return hint("The interval is too short to tell the bands apart.")
    grids = scalp_grid(list(good.values()), np.column_stack(list(powers.values())), _MAP_AXIS)
    heatmaps = {
        f"{band}: {values.min():.0f} to {values.max():.0f}": {
            "z": grid.round(2).tolist(),
            "x": _MAP_AXIS.tolist(),
            "y": _MAP_AXIS.tolist(),
            "zmin": values.min(),
            "zmax": values.max(),
            "colorscale": "Viridis",
            "showscale": False,
            "hoverinfo": "z",
            "hoverongaps": False,
        }
        for (band, values), grid in zip(powers.items(), grids, strict=True)
    }
    content = figures.small_multiples(heatmaps, 3, {"visible": False}, square=True)
    content["layout"]["shapes"] = [
        shape
        for trace in content["data"]
        for shape in figures.head_outline(trace["xaxis"], trace["yaxis"])
    ]
    return figures.graph("scalp-maps", content, 130 * -(-len(heatmaps) // 3))


def _band_decibels(spectrum: Spectrum) -> dict[str, Any]:
    powers = {name: spectrum.band_power(low, high) for name, low, high in BANDS}
    return {name: 10 * np.log10(p * 1e12 + 1e-6) for name, p in powers.items() if p.any()}


PANEL = Panel("spectrum", "Spectrum", layout, register)
