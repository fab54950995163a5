"""Draw the pictures of the thesis's models.

python scripts/figures/draw_figures.py
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from rainband.models import CellBands, DistanceDecay, NestedBands, StationaryBands, StormBands
from rainband.network.places import Domain, Places
from rainband.report.figures.style import COLOURS

ROOT = Path(__file__).parents[2]
RADIUS, DIRECTION = 20.0, np.radians(22.5)
BLUE = COLOURS["fitted"]
FOOTPRINTS = [
    StationaryBands(cell_width=6, cell_offset=10),
    CellBands(radius=RADIUS, cell_width=8, cell_offset=4),
    StormBands(radius=RADIUS, storm_width=18),
    NestedBands(radius=RADIUS, storm_width=22, storm_width_shape=6, cell_width=3),
    DistanceDecay(storm_hit=0.8, storm_decay=0.03, cell_hit=0.4, cell_decay=0.06),
]


def save(figure: Figure, name: str) -> None:
    """Write a picture into docs/images."""
    figure.savefig(ROOT / f"docs/images/{name}.png", dpi=90)


def sketch_footprint(footprint) -> None:
    """Map how many cells hit each point, for three storms that bring some rain."""
    x, y = np.meshgrid(*[np.linspace(-RADIUS, RADIUS, 240)] * 2)
    points = Places(tuple(map(str, range(x.size))), x.ravel(), y.ravel())
    storm, coverage = footprint.draw(
        np.random.default_rng(3), np.full(60, DIRECTION), 8, Domain(RADIUS, points)
    )
    counts = [coverage.hits(points, np.flatnonzero(storm == n)).sum(axis=1) for n in range(60)]
    wet = [count for count in counts if np.mean(count[points.radius < RADIUS] > 0) > 0.25]
    figure = Figure(figsize=(8, 2.7), layout="constrained")
    for axes, count in zip(figure.subplots(1, 3), wet, strict=False):
        inside = np.where(points.radius < RADIUS, count, np.nan).reshape(x.shape)
        image = axes.imshow(inside, "Blues", vmin=0, vmax=8, origin="lower", extent=[-1, 1] * 2)
        axes.add_patch(Circle((0, 0), 0.995, fill=False, color="#777777"))
        tip = 0.5 * np.array([np.cos(DIRECTION), np.sin(DIRECTION)])
        axes.annotate("", tip, -tip, arrowprops={"arrowstyle": "->", "color": "#D55E00", "lw": 2})
        axes.set_axis_off()
    figure.colorbar(image, ax=figure.axes, label="Cells that hit a point", shrink=0.8)
    save(figure, footprint.kind)


def sketch_marked() -> None:
    """Draw an example of a table of sets."""
    corners = {"A": (0, 0), "B": (1, 0), "C": (0.5, 0.85)}
    figure = Figure(figsize=(8, 2), layout="constrained")
    table = {"A & B & C": 0.6, "A & B": 0.2, "B & C": 0.1, "C": 0.05}
    for axes, (members, chance) in zip(figure.subplots(1, 4), table.items(), strict=True):
        for name, spot in corners.items():
            fill, ink = (BLUE, "white") if name in members else ("white", "black")
            axes.scatter(*spot, 500, fill, edgecolors=BLUE)
            axes.text(*spot, name, ha="center", va="center", color=ink)
        axes.set(title=f'"{members}": {chance}', xlim=(-0.5, 1.5), ylim=(-0.3, 1.15))
        axes.set_axis_off()
    save(figure, "marked")


def sketch_bartlett_lewis() -> None:
    """Draw one storm's cells at two gauges, where it ends at different times."""
    cells = [(0, 0.9, 0.5), (1.3, 0.5, 0.8), (2.4, 1.1, 0.3), (4.3, 0.6, 0.7), (5.6, 0.8, 0.4)]
    figure = Figure(figsize=(8, 2.6), layout="constrained")
    gauges = [("Upwind", 0, 3.8), ("Downwind", 0.7, 6.9)]
    for axes, (name, delay, end) in zip(figure.subplots(2, sharex=True), gauges, strict=True):
        for start, life, intensity in cells:
            if start < end:
                axes.bar(start + delay, intensity, life, align="edge", color=BLUE, alpha=0.8)
        axes.axvline(end + delay, color="#D55E00", linestyle="--")
        axes.text(end + delay + 0.1, 0.6, "storm ends here", color="#D55E00")
        axes.set(ylabel=name, yticks=[], xlim=(-0.3, 9.5), ylim=(0, 0.9))
        axes.spines[["top", "right"]].set_visible(False)
    axes.set_xlabel("Hours")
    save(figure, "bartlett_lewis")


if __name__ == "__main__":
    for example in FOOTPRINTS:
        sketch_footprint(example)
    sketch_marked()
    sketch_bartlett_lewis()
