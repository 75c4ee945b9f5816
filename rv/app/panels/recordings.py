"""The start screen and worklist: choose a recording, and see its statistics before plotting."""

from contextlib import suppress
from datetime import datetime
from typing import Any
from urllib.parse import urlencode

import dash_mantine_components as dmc
from dash import Input, Output, State, ctx, dcc, html

from rv.app import worklist
from rv.app.catalogue import SAVED
from rv.app.journals import DONE
from rv.app.panels.controls import (
    Component,
    command_button,
    hint,
    problem,
    row,
    section,
    sending_button,
    table,
)
from rv.app.panels.statistics import statistics_view
from rv.app.panels.wiring import Panel, Wiring, tell
from rv.app.session import Session
from rv.app.tracks import TRACK_SUFFIXES
from rv.app.workspace import DEMO, Workspace
from rv.errors import RVError, describe_failure

_ROWS_SHOWN = 200


def layout(workspace: Workspace, session: Session | None) -> list[Component]:
    drop_zone = html.Div(
        [
            html.P("Drop a recording here, with its companion files, and any prediction files."),
            command_button("Choose files…", "chooseFiles"),
        ],
        className="drop-zone",
    )
    choose = [
        *([] if session is None else [_progress(workspace, session)]),
        drop_zone,
        dmc.TextInput(id="recording-filter", label="Find a recording", debounce=200, value=""),
        html.Div(_listing(workspace, ""), id="recording-list"),
    ]
    return [
        html.Div(choose),
        html.Div(id="recording-details"),
        dcc.Store("chosen-recording"),
        dcc.Store("go-to"),
    ]


def register(wiring: Wiring) -> None:
    workspace = wiring.workspace
    wiring.script("goTo", Input("go-to", "data"))

    @wiring.callback(Output("recording-list", "children"), Input("recording-filter", "value"))
    def filter_list(session: Session | None, text: str) -> list[Component]:
        return _listing(workspace, text)

    @wiring.callback(Output("recording-details", "children"), Input("chosen-recording", "data"))
    def show_details(session: Session | None, chosen: dict[str, str]) -> list[Component]:
        try:
            return _details(workspace, chosen["value"])
        except (RVError, OSError) as error:
            return [problem(describe_failure(error))]

    @wiring.callback(
        Output("chosen-recording", "data"),
        Input("start-track", "value"),
        State("chosen-recording", "data"),
    )
    def add_track(session: Session | None, file: str | None, chosen: dict[str, str]) -> Any:
        if file:
            workspace.open(chosen["value"]).add_track(file)
        return chosen | {"added": file}

    @wiring.callback(Input("recording-done", "checked"))
    def set_done(session: Session, done: bool) -> None:
        session.work.journal.set_fact(DONE, "yes" if done else "")

    @wiring.callback(
        Output("forget-defaults", "disabled"),
        Input("keep-defaults", "n_clicks"),
        Input("forget-defaults", "n_clicks"),
    )
    def set_defaults(session: Session, keep: int, forget: int) -> bool:
        if ctx.triggered_id == "keep-defaults":
            workspace.defaults.take_from(session)
            tell("New recordings will start with these labels, montages and preprocessing.")
        else:
            workspace.defaults.forget()
        return not workspace.defaults.exist()

    @wiring.callback(Output("go-to", "data"), Input("finish-recording", "n_clicks"))
    def finish(session: Session, clicks: int) -> str:
        session.work.journal.set_fact(DONE, "yes")
        following = worklist.next_recording(workspace, session)
        return _address(following) if following else "/?start"


def _address(reference: str) -> str:
    return f"/?{urlencode({'recording': reference}, errors='replace')}"


def _link(text: str, reference: str, **props: Any) -> Component:
    return html.A(text, href=_address(reference), disable_n_clicks=True, **props)


def _progress(workspace: Workspace, session: Session) -> Component:
    done = bool(session.work.journal.facts().get(DONE))
    return section(
        "This recording",
        row(
            dmc.Checkbox(id="recording-done", label="Done", checked=done),
            dmc.Button("Done, open the next", id="finish-recording"),
        ),
        hint("Its labels, montages and preprocessing can be the start for new recordings."),
        row(
            dmc.Button("Use as defaults", id="keep-defaults", variant="default"),
            dmc.Button(
                "Forget defaults",
                id="forget-defaults",
                variant="default",
                disabled=not workspace.defaults.exist(),
            ),
        ),
    )


def _listing(workspace: Workspace, text: str) -> list[Component]:
    status = worklist.statuses(workspace)
    folder = workspace.options.data_dir
    demo = _link("Open the demo recording (synthetic)", DEMO, className="button")
    if status:
        waiting = [reference for reference in status if status[reference] != "done"]
        summary = hint(f"{len(status) - len(waiting)} of {len(status)} done, in {folder}.")
        carry_on = [_link("Open the next", waiting[0], className="button")] if waiting else []
        data = [row(summary, *carry_on), *_rows(dict(status), text)]
    else:
        data = [hint(f"There are no recordings in {folder} yet."), demo]
    sections = [section("Worklist", *data)]
    if saved := _written_at(workspace):
        sections.append(section("Saved and dropped", *_rows(saved, text)))
    return sections


def _written_at(workspace: Workspace) -> dict[str, str]:
    """Return the save folder's recordings, newest first: their names may differ only in a code."""
    times = {}
    for reference in workspace.catalogue.recordings(SAVED):
        with suppress(RVError, OSError):
            times[reference] = workspace.catalogue.locate(reference).stat().st_mtime
    return {
        reference: f"{datetime.fromtimestamp(times[reference]):%Y-%m-%d %H:%M}"
        for reference in sorted(times, key=times.__getitem__, reverse=True)
    }


def _rows(status: dict[str, str], text: str) -> list[Component]:
    found = [reference for reference in status if text.lower() in reference.lower()]
    rows = [
        (
            _link(reference.partition("/")[2], reference),
            html.Span(status[reference], className="state", **{"data-state": status[reference]}),
            sending_button("Details", "chosen-recording", reference),
        )
        for reference in found[:_ROWS_SHOWN]
    ]
    more = [hint(f"{len(found) - _ROWS_SHOWN} more: type part of a name to find them.")]
    return [table((), rows, className="listing"), *(more if len(found) > _ROWS_SHOWN else [])]


def _details(workspace: Workspace, reference: str) -> list[Component]:
    session = workspace.open(reference)
    session.refresh()
    recording = session.recording
    tracks = [
        f"M{index}: {track.title}" for index, track in enumerate(session.file_tracks.tracks())
    ]
    return [
        section(
            recording.name,
            hint(f"{len(recording.ch_names)} channels at {recording.sfreq:g} Hz."),
            *map(problem, session.opened.warnings),
            dmc.Select(
                id="start-track",
                label="Add predictions or a table of annotations",
                data=workspace.catalogue.files(TRACK_SUFFIXES),
                searchable=True,
                limit=100,
            ),
            *map(hint, tracks),
            _link("Open", reference, className="button", **{"data-chosen": reference}),
        ),
        *statistics_view(session, "start-histogram"),
    ]


PANEL = Panel("recordings", "Recordings", layout, register)
