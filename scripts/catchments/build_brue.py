"""Rebuild catchments/brue from the tables of Kakou (1997).

python scripts/catchments/build_brue.py

The gauges' positions were never published, so they are inferred here from figures that were.
The hit probabilities of table 5.2 fix each distance. They barely depend on which way a triangle
points, so gauge 42, which the observed lag-1 correlations show to lag the others, is put
downwind of them in the thesis's prevailing direction.
"""

import json
from pathlib import Path

import numpy as np
import pyproj
from scipy.optimize import least_squares

import rainband as rb
from rainband.core.clock import Clock
from rainband.core.seasons import to_seasons
from rainband.models import (
    Cardioid,
    CellBands,
)
from rainband.models.integrals.quadrature import QUICK
from rainband.network.network import Gauge, Network
from rainband.network.places import Places
from rainband.statistics.table import Statistics, make_table

ROOT = Path(__file__).parents[2]
PUBLISHED = json.loads((ROOT / "tests/data/multi-site-published.json").read_text())
MONTHS = {"december": PUBLISHED["december_1994"], "june": PUBLISHED["june_1994"]}
IDS = ("42", "5", "29", "13", "30")
HOURS, LAGS = (1, 6, 12, 24), (0, 1, 2, 3)
PREVAILING = np.pi / 8
MIDDLE_OF_CATCHMENT = (-2.47, 51.11)
NOTE = "The gauges' positions are inferred from the thesis's tables. They were never published."


def hit_errors(radius: float, places: Places) -> list[float]:
    """Give the errors in the published hit probabilities, for a disc and five positions."""
    errors = []
    for month in MONTHS.values():
        given = month["cell_bands"]
        footprint = CellBands(
            radius=radius, cell_width=given["cell_width"], cell_offset=given["cell_offset"]
        )
        steering = {name: given[name] for name in ("concentration", "speed_mean", "speed_sd")}
        motion = Cardioid(heading=90 - np.degrees(PREVAILING), sectors=8, **steering)
        for key, expected in month["cell_bands_hit_probabilities"].items():
            ends = [IDS.index(name) for name in key.split("-")]
            pair = places.pairs(ends[:1], ends[-1:])
            both, _ = footprint.overlaps(pair, tuple(motion.directions()), QUICK)
            errors.append((both @ motion.chances()).item() - expected)
    return errors


def infer_positions() -> dict[str, Gauge]:
    """Find the positions that best reproduce the published figures."""

    def residuals(unknowns: np.ndarray) -> np.ndarray:
        places = Places(IDS, *unknowns[1:].reshape(2, -1))
        across = places.across(np.array([PREVAILING]))[:, 0]
        off_track = across[0] - across[1:].reshape(2, 2).mean(axis=1)
        # The table gives 5 and 29 together the chance of each alone. Rounding allows 100 m.
        gap = places.pairs([1], [2]).distance - 0.1
        return np.concatenate([hit_errors(unknowns[0], places), off_track / 10, gap])

    start = [12, 5, -5, -5.1, -3, -3.2, 2, -2, -1.9, -1.5, -1]
    best = least_squares(residuals, start).x
    worst = np.abs(hit_errors(best[0], Places(IDS, *best[1:].reshape(2, -1)))).max()
    print(f"The disc's radius is {best[0]:.1f} km, and the largest error is {worst:.4f}.")
    gauges, globe = {}, pyproj.Geod(ellps="WGS84")
    for name, x, y in zip(IDS, *best[1:].reshape(2, -1), strict=True):
        bearing, metres = np.degrees(np.arctan2(x, y)), 1000 * np.hypot(x, y)
        longitude, latitude, _ = globe.fwd(*MIDDLE_OF_CATCHMENT, bearing, metres)
        gauges[name] = Gauge(
            name, round(longitude, 4), round(latitude, 4), name="position inferred"
        )
    return gauges


def observed_statistics(name: str, month: dict, network: Network) -> Statistics:
    """Put a month's observed rows into a table, whose one season is that month all year."""
    ids = network.ids
    arrays = {key: np.full((1, 4, 3), np.nan) for key in ("mean", "variance", "dry_probability")}
    correlation, both_dry = np.full((1, 4, 4, 3, 3), np.nan), np.full((1, 4, 3, 3), np.nan)
    for i, site in enumerate(ids):
        for d, row in enumerate(month["marginal"][site]["observed"]):
            for key, array in arrays.items():
                array[0, d, i] = row[key.removesuffix("_probability")]
            correlation[0, d, :, i, i] = [1, *(row[f"lag{k}"] for k in LAGS[1:])]
            both_dry[0, d, i, i] = row["dry"]
    for key, rows in month["pairs"].items():
        i, j = (ids.index(site) for site in key.split("-"))
        for d, row in enumerate(rows["observed"]):
            correlation[0, d, :, i, j] = [row[f"lag{k}"] for k in LAGS]
            correlation[0, d, 0, j, i] = row["lag0"]
            both_dry[0, d, i, j] = both_dry[0, d, j, i] = row["both_dry"]
    arrays["autocorrelation"] = np.diagonal(correlation, axis1=3, axis2=4)
    arrays |= {"cross_correlation": correlation, "joint_dry_probability": both_dry}
    seasons = to_seasons({name.capitalize(): range(1, 13)})
    table = make_table(arrays, seasons, [3600 * hours for hours in HOURS], LAGS, ids)
    notes = NOTE, f"The statistics of {name.capitalize()} 1994 stand for every month of the year."
    return Statistics(table, network, seasons, Clock(3600), notes)


def main() -> None:
    """Write each month's gauges and statistics."""
    gauges = infer_positions()
    for name, month in MONTHS.items():
        network = Network.of([gauges[str(site)] for site in month["sites"]])
        print(network.pairs())
        columns = ["name", "longitude", "latitude"]
        network.to_frame()[columns].to_csv(ROOT / f"catchments/brue/{name}-gauges.csv")
        statistics = observed_statistics(name, month, network)
        rb.save_statistics(statistics, ROOT / f"catchments/brue/{name}.nc")


if __name__ == "__main__":
    main()
