"""Tabulating a `Distribution` from simulated rain, and correcting it by real records."""

from collections.abc import Sequence

import numpy as np

from rainband.conditioning.distribution import RARITIES, Distribution, draw, levels, quantiles
from rainband.core.arrays import Floats, Integers

# The shares of the positive predictions that lie below each class of them.
_CLASS_EDGES = (0, 0.3, 0.5, 0.65, 0.78, 0.87, 0.93, 0.965, 0.985, 0.995, 0.999)
_SPREAD_CLASSES = 12
_FEWEST_IN_A_CLASS = 30
_MEMORIES = (0.0, 0.4, 0.7, 0.9, 0.98)
_CASES_FOR_MEMORY, _STEPS_FOR_MEMORY = 2, 2**14
_SCORES, _PREDICTIONS_FOR_ROUGHENING = np.linspace(-4, 4, 33), 2**12
# Records count as much as the model once a class has so many of their steps.
_MODEL_WEIGHT = 100


def tabulate(predicted: Floats, variance: Floats, actual: Sequence[Floats]) -> Distribution:
    """Sort simulated rain into classes. Each case has one variance and a series of the others."""
    variances = [np.full(predicted.shape[1], own, np.float32) for own in variance]
    # Cases with no predictor at all are a class of their own.
    classes = (np.sqrt(variance) * _SPREAD_CLASSES).astype(int)
    groups = [np.flatnonzero(classes == number).tolist() for number in np.unique(classes)]
    rows = [
        _row(
            np.concatenate([levels(predicted[case], variances[case]) for case in cases]),
            np.concatenate([actual[case] for case in cases]),
        )
        for cases in groups
    ]
    # Where kriging has no error, the rain is what it predicts.
    level, chance, *_ = rows[0]
    chance = np.where(level > 0, np.maximum(chance, 1e-3), 1)
    exact = np.outer(level / np.sqrt(chance), np.ones_like(RARITIES))
    rows.insert(0, (level, chance * (level > 0), level**2, exact))
    spreads = np.array([0, *(np.sqrt(variance[cases]).mean() for cases in groups)])
    level, chance, mean, roots = map(np.array, zip(*rows, strict=True))
    table = Distribution(spreads, np.zeros_like(spreads), level, chance, mean, roots, 1.0)
    memories = [
        _memory(table, [(predicted[n], variances[n], actual[n]) for n in cases[:_CASES_FOR_MEMORY]])
        for cases in groups
    ]
    usual = np.argsort(variance)[len(variance) // 2]
    roughening = _roughening(table, predicted[usual], variance[usual])
    return table._replace(memories=np.array([memories[0], *memories]), roughening=roughening)


def corrected(
    table: Distribution, predicted: Floats, variance: Floats, actual: Floats
) -> Distribution:
    """Make rain as likely as gauges found it to be, when each was predicted from the others.

    Only the lightest rain is added or taken away, so the mean hardly changes.
    """
    level, drawn = levels(predicted, variance), draw(table, predicted, variance, _fixed_stream())
    if not (classes := [part for part in _classes(level) if part.size]):
        return table
    lacking = (actual > 0).astype(float) - (drawn > 0)
    shifts = [lacking[part].sum() / (len(part) + _MODEL_WEIGHT) for part in classes]
    shift = np.interp(table.levels, [level[part].mean() for part in classes], shifts)
    # The correction fades towards a gauge, where nothing is in doubt.
    shift *= np.minimum(table.spreads / max(np.sqrt(variance).mean(), 1e-6), 1)[:, None]
    chances = np.clip(table.chances + shift, table.chances / 4, 1) * (table.chances > 0)
    roots = table.roots.copy()
    for cell in zip(*np.nonzero(chances), strict=True):
        moved = RARITIES + np.log(table.chances[cell] / chances[cell])
        roots[cell] = np.interp(moved, RARITIES, table.roots[cell])
    return table._replace(chances=chances, roots=roots)


def _classes(level: Floats) -> list[Integers]:
    """Give the steps that are predicted to be dry, and then those of each class of level."""
    order = np.flatnonzero(level > 0)
    order = order[np.argsort(level[order])]
    starts = np.unique(np.multiply(_CLASS_EDGES, len(order)).astype(int))
    return [
        np.flatnonzero(level <= 0),
        *np.split(order, starts[starts <= len(order) - _FEWEST_IN_A_CLASS])[1:],
    ]


def _row(level: Floats, depths: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Give each class of prediction its level, chance of rain, mean and roots."""
    columns = []
    for part in _classes(level):
        own, count = depths[part], max(len(part), 1)
        wet = own[own > 0]
        roots = np.quantile(np.sqrt(wet), -np.expm1(-RARITIES)) if wet.size else 0 * RARITIES
        typical = np.sqrt(np.sum(level[part] ** 2) / count)
        columns.append((typical, len(wet) / count, wet.sum() / count, roots))
    # Too few predictions for every class leave the last repeated.
    columns += columns[-1:] * (len(_CLASS_EDGES) + 1 - len(columns))
    typical, chances, means, roots = (np.array(each, float) for each in zip(*columns, strict=True))
    return typical, chances, means, roots


def _memory(table: Distribution, cases: Sequence[tuple[Floats, Floats, Floats]]) -> float:
    """Find the memory of the scores with which drawn rain persists as the actual rain does."""
    starts = ([series[:_STEPS_FOR_MEMORY] for series in case] for case in cases)
    predicted, variance, actual = map(np.concatenate, zip(*starts, strict=True))

    def persistence(depths: Floats) -> float:
        roots = np.sqrt(depths)
        return float(roots[1:] @ roots[:-1] / max(depths.sum(), 1e-9))

    trials = (table._replace(memories=np.full_like(table.spreads, each)) for each in _MEMORIES)
    found = [persistence(draw(trial, predicted, variance, _fixed_stream())) for trial in trials]
    return float(np.interp(persistence(actual), np.maximum.accumulate(found), _MEMORIES))


def _roughening(table: Distribution, predicted: Floats, variance: float) -> float:
    """Give the mean square of depth's slope by its score, over the variance about a prediction."""
    some = np.sort(predicted)[:: -1 - len(predicted) // _PREDICTIONS_FOR_ROUGHENING]
    cases = (np.ravel(each).astype(np.float32) for each in np.meshgrid(some, variance, _SCORES))
    depths = quantiles(table, *cases).reshape(len(some), -1)
    chances = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
    spread = (depths - (depths @ chances)[:, None]) ** 2 @ chances
    slopes = np.square(np.gradient(depths, _SCORES, axis=1)) @ chances
    return max(float(slopes.sum() / max(spread.sum(), 1e-9)), 1.0)


def _fixed_stream() -> np.random.Generator:
    return np.random.default_rng(0)
