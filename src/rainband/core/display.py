"""How results show themselves in a notebook."""

from collections.abc import Iterable
from html import escape

import pandas as pd

_MOST_ROWS = 60


def html_display(title: str, *parts: str | pd.DataFrame, notes: Iterable[str] = ()) -> str:
    """Lay out a title, then paragraphs and tables, then any notes folded away.

    All text is escaped, since it holds users' names for gauges and seasons.
    """
    blocks = [f"<p><strong>{escape(title)}</strong></p>"]
    for part in parts:
        if isinstance(part, str):
            blocks.append(f"<p>{escape(part)}</p>")
        else:
            blocks.append(part.to_html(float_format=_figures, na_rep="", max_rows=_MOST_ROWS))
    if items := [f"<li>{escape(text)}</li>" for text in notes]:
        summary = f"<summary>Notes ({len(items)})</summary>"
        blocks.append(f"<details>{summary}<ul>{''.join(items)}</ul></details>")
    return f"<div>{''.join(blocks)}</div>"


def _figures(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
