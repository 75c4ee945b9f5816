"""For students: the time-frequency image that the model was given for one second."""

from typing import Any

import numpy as np
from dash import Input, Output, html

from rv.app.panels import figures
from rv.app.panels.controls import Component, hint, problem, watcher
from rv.app.panels.wiring import Panel, Wiring
from rv.app.session import Session
from rv.app.workspace import Workspace
from rv.detect.protocol import Inspectable
from rv.errors import RVError

_COLUMNS = 4
_TICKS_HZ = (1, 3, 10, 30)


def layout(workspace: Workspace, session: Session) -> list[Component]:
    return [
        hint("Click the traces to choose a second. This is what the network gets for it."),
        html.Div(id="model-input-result"),
        watcher("model-input-second", "inspectedSecond"),
    ]


def register(wiring: Wiring) -> None:
    @wiring.callback(Output("model-input-result", "children"), Input("model-input-second", "data"))
    def show(session: Session, second: dict[str, Any]) -> list[Component]:
        try:
            return _result(session, second["onset"])
        except RVError as error:
            return [problem(str(error))]


def _result(session: Session, onset: float) -> list[Component]:
    run = session.model
    if run.track is None or not isinstance(run.detector, Inspectable) or run.signals is None:
        raise RVError("Only tfcnn and tfcnn-paper have an image. Run one in the Model panel.")
    seen = run.detector.model_input(run.signals.raw, onset)
    low, high = float(np.nanmin(seen.image)), float(np.nanmax(seen.image))
    shared = {
        "x": seen.times.tolist(),
        "y": seen.frequencies.tolist(),
        "zmin": low,
        "zmax": high,
        "colorscale": "Viridis",
        "showscale": False,
        "hovertemplate": "%{x:.2f} s, %{y:.1f} Hz: %{z:.2f}",
    }
    heatmaps = {
        name: shared | {"z": image.astype(float).round(3).tolist()}
        for name, image in zip(seen.channels, seen.image, strict=True)
    }
    y_axis = {"type": "log", "tickvals": _TICKS_HZ, "tickfont": {"size": 9}}
    content = figures.small_multiples(heatmaps, _COLUMNS, y_axis)
    title = f"{run.track.title}, {onset:.2f} to {onset + 1:.2f} s"
    if run.track.complete:
        recording = session.recording
        window = recording.sample_at(onset), recording.sample_at(onset + 1)
        peak = run.track.finished().per_sample(recording.sfreq, *window).max()
        title += f": artifact probability {peak:.2f}"
    return [
        html.P(html.Strong(title)),
        figures.graph("model-input-graph", content, 30 + 95 * -(-len(heatmaps) // _COLUMNS)),
        hint(
            "A picture a channel, after the model's own preprocessing: time runs to the right, "
            f"frequency (Hz) upwards. Purple is {low:.3g} and yellow {high:.3g} ({seen.unit})."
        ),
    ]


PANEL = Panel("model-input", "Model input", layout, register)
