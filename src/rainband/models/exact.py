"""A model's statistics, by the names and in the layout of observed ones."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from rainband.core.arrays import Floats, Integers, ratio
from rainband.core.durations import HOUR, Duration, to_seconds
from rainband.core.errors import InputError
from rainband.core.workers import Workers, spread_over
from rainband.models.integrals.quadrature import QUICK, Precision
from rainband.models.parts.storm_type import Windows
from rainband.models.rainfall_model import RainfallModel
from rainband.models.season_model import SeasonModel
from rainband.network.places import Pairs, Places
from rainband.statistics.table import (
    LIGHT_RAIN,
    PAIR_STATISTICS,
    STATISTICS,
    THIRD_ORDER,
    Statistics,
    make_table,
)


@dataclass(frozen=True)
class Formulae:
    """One season's statistics, as gauges with `resolution` mm per tip would show them.

    Each method is named as in the table of statistics, and gives an array by pair and window.
    Those of one site take it paired with itself.
    """

    season: SeasonModel
    precision: Precision = QUICK
    resolution: float = 0.0

    def named(self, statistic: str, pairs: Pairs, windows: Windows) -> Floats:
        """Give any statistic of the table."""
        values: Floats = getattr(self, statistic)(pairs, windows)
        return values

    def mean(self, pairs: Pairs, windows: Windows) -> Floats:
        return self.season.mean(pairs.first, windows, self.precision)

    def variance(self, pairs: Pairs, windows: Windows) -> Floats:
        return self.season.autocovariance(pairs.first, windows.unlagged, self.precision)

    sliding_variance = variance

    def standard_deviation(self, pairs: Pairs, windows: Windows) -> Floats:
        return np.sqrt(self.variance(pairs, windows))

    def coefficient_of_variation(self, pairs: Pairs, windows: Windows) -> Floats:
        return ratio(self.standard_deviation(pairs, windows), self.mean(pairs, windows))

    def third_moment(self, pairs: Pairs, windows: Windows) -> Floats:
        return self.season.third_moment(pairs.first, windows, self.precision)

    def skewness(self, pairs: Pairs, windows: Windows) -> Floats:
        return ratio(self.third_moment(pairs, windows), self.variance(pairs, windows) ** 1.5)

    def dry_probability(self, pairs: Pairs, windows: Windows) -> Floats:
        return self.season.dry_probability(pairs.first, windows, self.precision, self.resolution)

    def nearly_dry_probability(self, pairs: Pairs, windows: Windows) -> Floats:
        return self.season.dry_probability(pairs.first, windows, self.precision, LIGHT_RAIN)

    def wet_spell(self, pairs: Pairs, windows: Windows) -> Floats:
        once, twice = (self.dry_probability(pairs, w) for w in (windows, windows.doubled))
        return ratio(1 - once, once - twice)

    def autocorrelation(self, pairs: Pairs, windows: Windows) -> Floats:
        covariance = self.season.autocovariance(pairs.first, windows, self.precision)
        return ratio(covariance, self.variance(pairs, windows))

    def cross_correlation(self, pairs: Pairs, windows: Windows) -> Floats:
        variances = pairs.product_of(lambda places: self.variance(places.with_themselves, windows))
        return ratio(self.season.covariance(pairs, windows, self.precision), np.sqrt(variances))

    def joint_dry_probability(self, pairs: Pairs, windows: Windows) -> Floats:
        exact = self.season.joint_dry_probability(pairs, windows, self.precision)
        if self.resolution == 0:
            return exact

        def dry(places: Places, tip: float) -> Floats:
            return self.season.dry_probability(places, windows, self.precision, tip)

        # An approximation: buckets thin a pair's wet intervals as they do each gauge's.
        seen, true = (
            -np.log(np.maximum(pairs.product_of(partial(dry, tip=tip)), 1e-300))
            for tip in (self.resolution, 0)
        )
        return np.asarray(exact ** np.nan_to_num(ratio(seen, true), nan=1))


def exact_statistics(
    model: RainfallModel,
    like: Statistics,
    *,
    max_pairs: int | None = 120,
    joint_dry_over: Collection[Duration] | None = None,
    workers: Workers = 1,
) -> Statistics:
    """Work out a model's statistics on the axes of an observed table, to within 0.5%.

    They come from the model's formulae, with no simulation. The docstring of each storm type in
    `rainband.models` gives its source.

    Parameters
    ----------
    model
        The model, which must have the table's seasons and gauges.
    like
        Gives the durations and lags, and the buckets that dry probabilities are seen through.
    max_pairs
        A network with more pairs than this has a sample of them worked out, spread over all
        distances, and NaN for the others. None asks for every pair.
    joint_dry_over
        The durations at which to work out pairs' joint dry probabilities, which are slow. By
        default, all.
    workers
        A number of local cores, the address of a Dask scheduler, or a `dask.distributed.Client`.

    Returns
    -------
    Statistics
        With NaN for any statistic that the model has no formula for.

    Examples
    --------
    >>> import rainband as rb
    >>> model = rb.load_model("model.json")
    >>> records = rb.read_records("demo/rain.csv", model.network)
    >>> observed = rb.estimate_statistics(records, seasons=model.calendar)
    >>> exact = rb.exact_statistics(model, observed, joint_dry_over=["1h"])
    >>> exact["variance"].shape == observed["variance"].shape
    True
    """
    if like.seasons != model.calendar:
        raise InputError(
            "The statistics and the model have different seasons. Estimate the statistics with "
            "seasons=model.calendar."
        )
    model.label_simulated_dryness()
    places = model.network.select(like.network.ids).places
    over = like.durations if joint_dry_over is None else [*map(to_seconds, joint_dry_over)]
    axes = replace(like, records=None, jackknife=None)  # Workers need only its table.
    work = partial(_of_season, axes, places, sample_pairs(places, max_pairs), over)
    with spread_over(workers, threads=True) as spread:
        seasons = list(spread(work, (model.seasons[name] for name in like.seasons)))
    arrays = {name: np.array([own[name] for own in seasons]) for name in STATISTICS}
    lags = like["lag"].values.tolist()
    table = make_table(arrays, like.seasons, like.durations, lags, like.network.ids)
    return Statistics(table, like.network, like.seasons, like.clock)


def _of_season(
    like: Statistics,
    places: Places,
    ends: tuple[Integers, Integers],
    joint_seconds: Sequence[int],
    season: SeasonModel,
) -> dict[str, Floats]:
    (first, second), pairs, sites = ends, places.pairs(*ends), np.arange(len(places))
    hours, lags = np.divide(like.durations, HOUR), like["lag"].values
    sizes = {**like.table.sizes, "other_site": len(places)}
    out = {
        name: np.full([sizes[axis] for axis in axes[1:]], np.nan)
        for name, (axes, _) in STATISTICS.items()
    }
    totals, lagged = Windows.of(hours), _every_window(hours, lags)
    lacking = set() if season.has_third_moment else THIRD_ORDER
    for resolution in np.unique(like.resolution):
        chosen = sites[like.resolution == resolution]
        formulae, alone = Formulae(season, QUICK, resolution), places.take(chosen)
        for statistic in STATISTICS.keys() - PAIR_STATISTICS - lacking:
            windows = lagged if statistic == "autocorrelation" else totals
            values = formulae.named(statistic, alone.with_themselves, windows)
            out[statistic][..., chosen] = values.T.reshape(*out[statistic].shape[:-1], -1)
    correlation, both_dry = out["cross_correlation"], out["joint_dry_probability"]
    correlation[..., sites, sites] = out["autocorrelation"]
    both_dry[:, sites, sites] = out["dry_probability"]
    if not len(pairs):
        return out
    formulae = Formulae(season, QUICK, float(np.median(like.resolution)))
    for sign, rows, columns in ((1, first, second), (-1, second, first)):
        values = formulae.cross_correlation(pairs, _every_window(hours, sign * lags))
        correlation[..., rows, columns] = values.T.reshape(len(hours), len(lags), -1)
    joint = np.flatnonzero(np.isin(like.durations, joint_seconds))
    values = formulae.joint_dry_probability(pairs, Windows.of(hours[joint])).T
    both_dry[joint[:, None], first, second] = both_dry[joint[:, None], second, first] = values
    return out


def _every_window(hours: Floats, lags: Integers) -> Windows:
    return Windows.of(np.repeat(hours, len(lags)), np.tile(lags, len(hours)))


def sample_pairs(places: Places, limit: int | None) -> tuple[Integers, Integers]:
    """Give the two ends of every pair, or of so many spread over all distances."""
    first, second = np.triu_indices(len(places), k=1)
    if limit is None or len(first) <= limit:
        return first, second
    by_distance = np.argsort(places.pairs(first, second).distance)
    chosen = by_distance[np.linspace(0, len(first) - 1, limit).astype(int)]
    return first[chosen], second[chosen]
