"""The parts of a page. All text passes through `escape` here, and nowhere else makes markup."""

import base64
import io
import math
from collections.abc import Callable, Iterable, Mapping
from html import escape
from numbers import Real
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; background: #fff;
       max-width: 60rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h2 { border-bottom: 1px solid #bbb; margin-top: 2rem; break-after: avoid }
.table { overflow-x: auto; margin: 0.8rem 0 }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal }
th, td { padding: 0.15rem 0.7rem; text-align: left; vertical-align: top }
thead th { border-bottom: 1px solid #555 }
tbody tr:nth-child(even) { background: #f3f3f3 }
td.number { text-align: right; white-space: nowrap }
pre { background: #f3f3f3; padding: 0.7rem; overflow-x: auto; font-size: 13px }
.notice { border-left: 4px solid #D55E00; background: #fdf1e7; padding: 0.5rem 0.8rem;
          white-space: pre-wrap }
img { max-width: 100%; break-inside: avoid }
summary { cursor: pointer }
"""


def document(title: str, parts: Iterable[str]) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        '<meta http-equiv="Content-Security-Policy" '
        "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline'\">\n"
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head>\n"
        f"<body><h1>{escape(title)}</h1>\n" + "\n".join(parts) + "\n</body></html>\n"
    )


def heading(text: str) -> str:
    return f"<h2>{escape(text)}</h2>"


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def notice(text: str) -> str:
    return f'<p class="notice">{escape(text)}</p>'


def verbatim(text: str) -> str:
    return f"<pre>{escape(text)}</pre>"


def folded(label: str, part: str) -> str:
    return f"<details><summary>{escape(label)}</summary>{part}</details>"


def facts(entries: Mapping[str, Any]) -> str:
    """Return a table of names and values."""
    rows = (f"<tr><th>{escape(n)}</th><td>{_text(v)}</td></tr>" for n, v in entries.items())
    return _table(f"<tbody>{''.join(rows)}</tbody>")


def table(rows: Iterable[Mapping[Any, Any]]) -> str:
    if not (rows := list(rows)):
        return ""
    head = "".join(f"<th>{_text(name)}</th>" for name in rows[0])
    body = "\n".join(f"<tr>{''.join(map(_cell, row.values()))}</tr>" for row in rows)
    return _table(f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody>")


def figure(draw: Callable[["Axes"], object], description: str) -> str:
    """Return what `draw` puts on new axes, as an image inside the page."""
    from matplotlib.figure import Figure

    drawing, image = Figure(figsize=(7.5, 4.6), layout="constrained"), io.BytesIO()
    draw(drawing.subplots())
    drawing.savefig(image, format="svg", dpi=130, metadata={"Date": None})
    data = base64.b64encode(image.getvalue()).decode()
    return f'<p><img alt="{escape(description)}" src="data:image/svg+xml;base64,{data}"></p>'


def _table(inner: str) -> str:
    return f'<div class="table"><table>{inner}</table></div>'


def _cell(value: Any) -> str:
    return f"<td{' class=number' if isinstance(value, Real) else ''}>{_text(value)}</td>"


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "–" if math.isnan(value) else f"{value:.4g}"
    return escape(str(value))
