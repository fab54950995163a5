"""Animate a storm crossing Franconia.

python scripts/figures/draw_storm.py CATCHMENT [MODEL.json]
"""

import sys
import warnings
from pathlib import Path

import geopandas as gpd
import shapely
from matplotlib.animation import FuncAnimation, PillowWriter
from matplotlib.figure import Figure

import rainband as rb
from rainband.catchment.catchment import Catchment
from rainband.report.figures.style import RADAR, radar_key

PICTURE = Path(__file__).parents[2] / "docs/images/storm.gif"


def animate(model, network) -> FuncAnimation:
    """Show the heaviest two hours of ten synthetic years, five minutes at a time."""
    events = rb.heaviest_events(model, years=10, seed=1, count=1, durations="2h")
    (cube,) = rb.simulate_events(model, events, grid="1km", step="5min", margin="45min")
    rates, gauges = 12 * cube["precipitation"].values, model.network.places
    figure = Figure(figsize=(5.2, 4.4), layout="constrained")
    axes = figure.subplots(subplot_kw={"aspect": "equal"})
    rain = axes.pcolormesh(cube["x"] / 1000, cube["y"] / 1000, rates[0], **RADAR)
    for part in shapely.get_parts(gpd.GeoSeries(network.outlines())):
        axes.plot(*part.exterior.xy, color="#333333", linewidth=0.8)
    axes.plot(gauges.x, gauges.y, "^", color="black", markerfacecolor="white", markersize=4)
    axes.set(xlabel="km east", ylabel="km north")
    radar_key(figure, rain, "mm/h", shrink=0.8)

    def show(frame: int) -> None:
        rain.set_array(rates[frame])
        axes.set_title(f"A synthetic storm over Franconia: minute {5 * frame}", loc="left", size=10)

    return FuncAnimation(figure, show, len(rates))


if __name__ == "__main__":
    warnings.simplefilter("ignore", rb.RainbandWarning)
    observed = Catchment.open(sys.argv[1]).observe()
    fitted = rb.load_model(sys.argv[2]) if sys.argv[2:] else rb.fit(observed).model
    animate(fitted, observed.network).save(PICTURE, PillowWriter(fps=6), dpi=80)
