"""Filling in the templates of pages."""

import math
from typing import Any

import jinja2

from rainband.core.version import VERSION


def render(template: str, **values: Any) -> str:
    """Fill in a page. Every value is escaped, so users' text stays text."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("rainband.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters["figure"] = three_figures
    return environment.get_template(template).render(version=VERSION, **values)


def three_figures(value: float) -> str:
    """Write a number for a table, or a dash if it is unknown."""
    if math.isnan(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.3g}"
