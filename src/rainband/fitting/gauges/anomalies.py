"""How each gauge's record departs from a model, and how much of that could be chance."""

import numpy as np

from rainband.core.arrays import Flags, Floats, Integers, ratio
from rainband.core.durations import DAY, HOUR
from rainband.fitting.gauges.short_records import for_the_whole_period, wetness_in
from rainband.fitting.recipes.tuning import GaugeTraits
from rainband.models.exact import Formulae
from rainband.models.integrals.quadrature import QUICK
from rainband.models.parts.storm_type import Windows
from rainband.models.season_model import SeasonModel
from rainband.statistics.table import Statistics


class Anomalies:
    """The statistics that tell one season's gauges apart. The mean comes first.

    `with_pairs`, they include how closely each gauge follows the others.

    Attributes
    ----------
    places, pairs
        The gauges, and the pairs of them that are compared.
    weights
        By gauge and statistic, 1 over the variance of the sampling error that the rest of the
        network does not share. It is 0 where the statistic is unknown.
    in_other_seasons
        What `wetness_in` gives for the rest of the year.
    """

    def __init__(
        self, observed: Statistics, season: str, resolution: float, with_pairs: bool
    ) -> None:
        self.places, self._resolution = observed.network.places, resolution
        self._table = for_the_whole_period(observed, season)
        self._hours = [seconds / HOUR for seconds in observed.main_durations]
        terms = [
            ("mean", observed.durations[0] / HOUR, 0),
            *(("dry_probability", h, 0) for h in self._hours),
            ("autocorrelation", self._hours[0], 1),
            *(("variance", h, 0) for h in self._hours),
            *(("nearly_dry_probability", h, 0) for h in self._hours if h == DAY / HOUR),
        ]
        self._terms = [term for term in terms if term[0] in observed]
        found = [self._observed(*term) for term in self._terms]
        self._partners = _partners(len(self.places)) if with_pairs else np.empty((2, 0), int)
        self.pairs, self._windows = self.places.pairs(*self._partners), Windows.of(self._hours)
        if len(self.pairs) and "cross_correlation_error" in observed:
            pairs = self._table.sel(duration=self._hours, lag=0)
            self._correlations = pairs["cross_correlation"].values[:, *self._partners]
            errors = self._by_gauge(pairs["cross_correlation_error"].values[:, *self._partners])
            # Their anomalies are worked out by pair, so what is seen here stands for 0.
            found += [
                np.array(
                    [0 * e, np.fmax(GaugeTraits.shared_error_of_pairs * e, GaugeTraits.least_error)]
                )
                for e in errors
            ]
        self.has_pairs = len(found) > len(self._terms)
        self.in_other_seasons = wetness_in(observed, [s for s in observed.seasons if s != season])
        self._seen, errors = np.stack(found, axis=-1)
        self.weights = np.where(np.isfinite(self._seen), self._steadied(errors) ** -2, 0)

    def of(self, season: SeasonModel) -> Floats:
        """Give observed minus expected, by gauge and statistic, or 0 where that is unknown."""
        formulae, gauges = Formulae(season, QUICK, self._resolution), self.places.with_themselves
        expected = [
            _on_scale(statistic, formulae.named(statistic, gauges, Windows.of(hours, lag)))
            for statistic, hours, lag in self._terms
        ]
        if self.has_pairs:
            excess = formulae.cross_correlation(self.pairs, self._windows).T - self._correlations
            both = self._by_gauge(excess)
            expected.append((both - np.nan_to_num(both).mean(axis=1, keepdims=True) / 2).T)
        anomalies = np.nan_to_num(self._seen - np.hstack(expected))
        return np.asarray(
            np.clip(anomalies, -GaugeTraits.largest_anomaly, GaugeTraits.largest_anomaly)
        )

    def apart_from_the_network(self, anomalies: Floats) -> Floats:
        """Take out what the fit missed at every gauge, which is not the gauges' to mend."""
        return anomalies - _medians(anomalies, self.weights > 0)

    def precision_apart_from(self, effect: Floats) -> Floats:
        """Give by gauge the inverse covariance of its errors, if any of one `effect` may be added.

        Statistics err together: a cloudburst raises a gauge's mean and variances, and lowers its
        correlations. So that pattern counts for little, and one that no chance gives for much.
        """
        scale, links = np.sqrt(self.weights), self._correlation_of_errors()
        scales = scale[..., None] * scale[:, None]
        precision = scales * np.linalg.inv(np.where(scales > 0, links, np.eye(len(links))))
        pull = np.vecdot(precision, effect[:, None])
        free = np.nan_to_num(ratio(pull, np.vecdot(pull, effect)[:, None]))
        return np.asarray(precision - pull[..., None] * free[:, None])

    def _steadied(self, errors: Floats) -> Floats:
        """Move each gauge's errors towards those of a typical gauge with as long a record."""
        if "count" not in self._table:
            return errors
        lengths = np.maximum(self._table["count"].isel(duration=0).values, 1)[:, None]
        typical = _medians(errors**2 * lengths, np.isfinite(self._seen)) / lengths
        return np.asarray(np.sqrt(typical + GaugeTraits.share_of_own_error * (errors**2 - typical)))

    def _correlation_of_errors(self) -> Floats:
        names = [name for name, *_ in self._terms]
        names += ["cross_correlation"] * len(self._hours) * self.has_pairs
        rows = [[*GaugeTraits.links].index((n, names[:at].count(n))) for at, n in enumerate(names)]
        links = np.array([*GaugeTraits.links.values()])[np.ix_(rows, rows)]
        return np.where(np.eye(len(rows)), 1, GaugeTraits.share_of_links * links)

    def _by_gauge(self, values: Floats) -> Floats:
        """Average each row of values by pair over each gauge's known pairs."""
        ends, twice, size = self._partners.ravel(), np.tile(values, 2), len(self.places)
        totals = np.array([np.bincount(ends, np.nan_to_num(row), size) for row in twice], float)
        counts = np.array([np.bincount(ends, np.isfinite(row), size) for row in twice], float)
        return ratio(totals, counts)

    def _observed(self, statistic: str, hours: float, lag: int) -> Floats:
        table = self._table.sel(duration=hours, lag=lag)
        values = _on_scale(statistic, table[statistic].values)
        errors = np.full(len(values), GaugeTraits.usual_error)
        if f"{statistic}_error" in table:
            errors = table[f"{statistic}_error"].values
            errors = errors if statistic == "autocorrelation" else errors / np.exp(values)
            # A gauge that saw no rain has no spread to go by.
            errors = np.where(errors > 0, errors, 1.0) * np.sqrt(1 - self._shared(statistic, hours))
        return np.array([values, np.maximum(errors, GaugeTraits.least_error)])

    def _shared(self, statistic: str, hours: float) -> Floats:
        """Estimate the share of each gauge's sampling variance that moves the whole network."""
        of_totals = statistic not in ("variance", "autocorrelation")
        over = self._hours[-1] if of_totals else hours
        correlation = np.nan_to_num(self._table["cross_correlation"].sel(duration=over, lag=0))
        # Two gauges' errors move together only over the time that both recorded.
        counts = self._table["pair_count"].isel(duration=0).values
        overlap = ratio(counts, np.sqrt(np.outer(counts.diagonal(), counts.diagonal())))
        linked = np.nan_to_num(overlap) * np.clip(correlation, 0, 1) ** (1 if of_totals else 2)
        return np.asarray(np.clip(2 * linked.mean(axis=1) - linked.mean(), 0, 1))


def _partners(gauges: int) -> Integers:
    """Give the two ends of every pair, or of a sample in which all gauges have as many."""
    if gauges < GaugeTraits.fewest_gauges_for_pairs:
        return np.empty((2, 0), int)
    offsets = np.linspace(1, gauges // 2, max(GaugeTraits.most_pairs // gauges, 3)).astype(int)
    first = np.arange(gauges)[:, None]
    ends = np.broadcast_arrays(first, (first + offsets) % gauges)
    return np.unique(np.sort(np.reshape(ends, (2, -1)), axis=0), axis=1)


def _medians(values: Floats, known: Flags) -> Floats:
    """Give the median of what is known in each column, or 0."""
    columns = zip(values.T, known.T, strict=True)
    return np.array([np.median(own[has]) if has.any() else 0 for own, has in columns])


def _on_scale(statistic: str, values: Floats) -> Floats:
    """Put a statistic on a scale where a gauge's adjustments act about linearly."""
    if statistic == "autocorrelation":
        return values
    return np.log(
        np.maximum(1 - values if statistic.endswith("dry_probability") else values, 1e-12)
    )
