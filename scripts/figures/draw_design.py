"""Draw the design curves of a gauge in Franconia, beside the official table.

python scripts/figures/draw_design.py DATA

The model is held to the table, which is DWD's KOSTRA. That is open data that must be
credited.
"""

import sys
import warnings
from pathlib import Path

import numpy as np

import rainband as rb

PICTURE = Path(__file__).parents[2] / "docs/images/design.png"

if __name__ == "__main__":
    warnings.simplefilter("ignore", rb.RainbandWarning)
    data = Path(sys.argv[1])
    catchment = rb.open_catchment(data / "franconia")
    model = rb.fit(catchment, design_depths=data / "atlases/kostra_franconia.csv").model
    design = rb.design(model, observed=catchment, years=10_000, seed=1, storms=0)
    # Only the mean over the gauges is held, so show the one whose difference is the median.
    table = model.origin.design_depths
    days = design.depths.query("duration_hours == 24 and return_period == 100").set_index("place")
    official = [
        np.interp(100, table.periods, table.at(gauge)[table.seconds.index(86400)])
        for gauge in days.index
    ]
    ratios = (days["depth"] / official).sort_values()
    print("Each gauge's 100-year day over the table's:", ratios.round(2).tolist())
    figure = rb.plots.design_curves(design, ratios.index[len(ratios) // 2])
    for axes in figure.axes[3:]:
        axes.remove()
    figure.axes[0].get_gridspec().set_height_ratios([1, 1e-3])
    figure.set_figheight(3.3)
    figure.savefig(PICTURE, dpi=100)
