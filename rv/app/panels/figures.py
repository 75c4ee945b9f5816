"""Plotly figures for panels, as plain dictionaries, in colours that suit both themes."""

from html import escape
from typing import Any

from dash import dcc, html

Figure = dict[str, Any]

ACCENT = "#1c7ed6"
MUTED = "#868e96"

_GRID = "rgba(134, 142, 150, 0.25)"


def plain(text: str) -> str:
    """Plotly renders tags in names and labels."""
    return escape(text, quote=False)


def axis(title: str, **settings: Any) -> dict[str, Any]:
    return {"title": {"text": title}, "gridcolor": _GRID, "zeroline": False, **settings}


def figure(traces: list[dict[str, Any]], **layout: Any) -> Figure:
    base = {
        "paper_bgcolor": "rgba(0,0,0,0)",
        "plot_bgcolor": "rgba(0,0,0,0)",
        "font": {"color": "#7a828a", "size": 11},
        "margin": {"l": 50, "r": 8, "t": 8, "b": 38},
        "showlegend": False,
    }
    return {"data": traces, "layout": base | layout}


def graph(graph_id: str, content: Figure, height: int) -> Any:
    config = {"displayModeBar": False, "responsive": True}
    drawn = dcc.Graph(id=graph_id, figure=content, config=config, style={"height": height})
    # Its room is kept while Plotly loads, or the controls below would move under the pointer.
    return html.Div(drawn, className="graph", style={"height": height}, disable_n_clicks=True)


def small_multiples(
    heatmaps: dict[str, dict[str, Any]], columns: int, y_axis: dict[str, Any], square: bool = False
) -> Figure:
    """Lay out heatmaps under their titles. Only the first column shows the `y_axis`."""
    rows = -(-len(heatmaps) // columns)
    traces: list[dict[str, Any]] = []
    titles: list[dict[str, Any]] = []
    layout: dict[str, Any] = {}
    for index, (title, heatmap) in enumerate(heatmaps.items()):
        suffix = str(index + 1) if index else ""
        x, y = f"x{suffix}", f"y{suffix}"
        traces.append({"type": "heatmap", "xaxis": x, "yaxis": y, "name": "", **heatmap})
        layout[f"xaxis{suffix}"] = {"visible": False}
        layout[f"yaxis{suffix}"] = {
            **y_axis,
            "visible": y_axis.get("visible", True) and index % columns == 0,
            **({"scaleanchor": x} if square else {}),
        }
        place = {"xref": f"{x} domain", "yref": f"{y} domain", "x": 0.5, "y": 1}
        text = plain(title).replace("\n", "<br>")
        titles.append({"text": text, "showarrow": False, "yanchor": "bottom", **place})
    lines = 1 + max(title.count("\n") for title in heatmaps)
    gaps = {"xgap": 0.08, "ygap": 0.15 + 0.1 * lines}
    grid = {"rows": rows, "columns": columns, "pattern": "independent", **gaps}
    margin = {"l": 4 if square else 28, "r": 4, "t": 5 + 15 * lines, "b": 4}
    return figure(traces, grid=grid, annotations=titles, margin=margin, **layout)


def head_outline(x: str = "x", y: str = "y") -> list[dict[str, Any]]:
    """Return the shapes of a head of radius 1, nose up."""
    common = {"xref": x, "yref": y, "line": {"color": MUTED, "width": 1}}
    return [
        {"type": "circle", "x0": -1, "y0": -1, "x1": 1, "y1": 1, **common},
        {"type": "path", "path": "M -0.12 0.99 L 0 1.16 L 0.12 0.99", **common},
    ]
