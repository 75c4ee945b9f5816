"""The mouse gestures, and the keys, which the page lists from its own table of commands."""

from dash import html

from rv.app.panels.controls import Component, hint, section, table
from rv.app.panels.wiring import Panel
from rv.app.session import Session
from rv.app.workspace import Workspace

_GESTURES = (
    ("Drag", "Make a mark with the chosen label"),
    ("Alt+drag", "Make a mark on only the channels dragged over"),
    ("Ctrl+click", "Make a point mark"),
    ("Click a mark", "Select it; an event, by its tag at the top"),
    ("Drag a mark or its edge", "Move or resize it"),
    ("Click a trace or its name", "Mark the channel bad, or good again"),
    ("Shift+drag", "Pan"),
    ("Wheel", "Scroll the channels; with Shift, the time; with Ctrl, zoom"),
    ("Overview strip", "Click to jump; drag the frame or its edges"),
)


def layout(workspace: Workspace, session: Session | None) -> list[Component]:
    return [
        section("Mouse", table((), _GESTURES)),
        html.Div(id="shortcuts", **{"data-fill": "shortcuts"}),
        hint("RV supports a reader's decision. It is not a medical device."),
    ]


PANEL = Panel("help", "Help", layout)
