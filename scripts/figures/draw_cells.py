"""Sketch one synthetic storm and its cells.

python scripts/figures/draw_cells.py
"""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

PICTURE = Path(__file__).parents[2] / "docs/images/storms_and_cells.png"
SPEED = 30  # km/h, towards the east
GAUGES = {"A": (-15, 5), "B": (15, -5)}  # km east and north
# For each cell: its start at the map's centre (h), duration (h), intensity (mm/h), and the
# southern and northern edges of its band (km).
CELLS = [(1.0, 1.5, 4.0, -9, 9), (2.0, 2.5, 1.5, 2, 16), (4.8, 1.0, 3.0, -15, -2)]
COLOURS = ["#0072B2", "#E69F00", "#009E73"]
HOURS = np.arange(0, 8, 0.005)


def intensities(gauge: str) -> np.ndarray:
    """Give each cell's intensity at a gauge through time."""
    east, north = GAUGES[gauge]
    rows = []
    for start, duration, intensity, low, high in CELLS:
        age = HOURS - start - east / SPEED
        rows.append(intensity * ((age >= 0) & (age < duration)) * (low < north < high))
    return np.array(rows)


def draw_map(axes) -> None:
    """Show the band that each cell sweeps out, and the gauges."""
    for number, ((*_, low, high), colour) in enumerate(zip(CELLS, COLOURS, strict=True), 1):
        axes.axhspan(low, high, color=colour, alpha=0.4, linewidth=0)
        axes.text(-1, [0, 12.5, -12.5][number - 1], f"cell {number}", ha="center", va="center")
    for name, (east, north) in GAUGES.items():
        axes.plot(east, north, "k^", markersize=9)
        axes.text(east + 1.5, north - 0.7, name, weight="bold")
    axes.annotate("", (20, 19), (4, 19), arrowprops={"arrowstyle": "->", "lw": 2})
    axes.text(3, 19, f"storm moves at {SPEED} km/h", ha="right", va="center")
    axes.set(xlim=(-24, 24), ylim=(-18, 22), xlabel="km east", ylabel="km north")
    axes.set_title("Where each cell rains")


def draw_gauge(axes, gauge: str) -> None:
    """Stack the cells at one gauge, and outline the hourly totals that it records."""
    rain = intensities(gauge)
    axes.stackplot(HOURS, rain, colors=COLOURS, alpha=0.6, linewidth=0)
    totals = rain.sum(axis=0).reshape(8, -1).mean(axis=1)
    axes.stairs(totals, range(9), color="black", label="hourly totals (mm)")
    axes.set(title=f"Rain at gauge {gauge}", ylabel="mm/h", xlim=(0, 8), ylim=(0, 6))
    axes.spines[["top", "right"]].set_visible(False)


if __name__ == "__main__":
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    panels = figure.subplot_mosaic([["map", "A"], ["map", "B"]], width_ratios=[1, 1.2])
    draw_map(panels["map"])
    for gauge in GAUGES:
        draw_gauge(panels[gauge], gauge)
    panels["A"].legend(frameon=False)
    panels["B"].set_xlabel("Hours")
    figure.savefig(PICTURE, dpi=90)
