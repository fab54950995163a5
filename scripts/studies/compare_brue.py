"""Set our Brue fits beside the thesis's, as docs/explanation/brue.md does.

python scripts/studies/compare_brue.py
"""

import json
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import rainband as rb
from rainband.catchment.catchment import Catchment

ROOT = Path(__file__).parents[2]
PUBLISHED = json.loads((ROOT / "tests/data/multi-site-published.json").read_text())
CASES = {"december_1994": "catchment.toml", "june_1994": "june.toml"}


def thesis_values(month: dict, model: str) -> dict:
    """Give a published fit in rainband's names and units."""
    values, ids = dict(month[model]), [str(site) for site in month["sites"]]
    values["cell_duration"] = list(np.divide(values.pop("cell_duration_minutes"), 60))
    if values.pop("direction", None):
        values["radius"] = 12
    return {
        k: dict(zip(ids, v, strict=True)) if isinstance(v, list) else v for k, v in values.items()
    }


def column(observed, names, **settings) -> dict:
    """Fit, and give some parameters and the sum of squared relative errors."""
    result = rb.fit(observed, **settings)
    found = {name: value for name, _, value in result.model.storm_types[0].parameters()}
    exact, total = rb.exact_statistics(result.model, observed), 0.0
    for _, statistic, duration, lag in result.summary.index:
        where = {"duration": 24 if duration == "1d" else 1}
        errors = (exact[statistic] / observed[statistic] - 1).sel(where)
        errors = (errors.sel(lag=lag) if "lag" in errors.dims else errors).values[0]
        total += np.sum((errors[np.triu_indices(3, k=1)] if errors.ndim == 2 else errors) ** 2)
    cells = {
        n: list(found[n].values()) if isinstance(found[n], dict) else [found[n]] for n in names
    }
    return {n: ", ".join(f"{v:.3g}" for v in vs) for n, vs in cells.items()} | {
        "objective": f"{total:.2f}"
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore", rb.RainbandWarning)
    for model in ("cell_bands", "distance_decay"):
        columns = {}
        for month, file in CASES.items():
            source = Catchment.open(ROOT / "catchments/brue" / file)
            observed, theirs = source.observe(), thesis_values(PUBLISHED[month], model)
            for who, fixed in (("thesis", theirs), ("rainband", {})):
                settings = source.fit_settings(model=model, fixed=fixed)
                settings["bounds"] = {} if fixed else settings["bounds"]
                columns[f"{month}, {who}"] = column(observed, list(theirs), **settings)
        print(model, pd.DataFrame(columns).to_string(), sep="\n", end="\n\n")
