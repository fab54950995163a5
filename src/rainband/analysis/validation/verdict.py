"""Turning a table of observed and simulated measures into plain words."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from rainband.analysis.validation.measures import WHOLE_YEAR, Key
from rainband.core.arrays import Floats, ratio
from rainband.core.durations import HOUR, format_duration
from rainband.core.errors import listing

MATCHES, DOUBTFUL, DIFFERS = "matches", "doubtful", "does not match"

AT_RISK = {
    "amount of rain": "water balances, yields and low flows",
    "wet and dry places": "the share of runoff that each sub-catchment gives",
    "variability": "flood peaks, and how often thresholds are passed",
    "heavy rain": "flood peaks, erosion and sewer overflows",
    "how often it rains": "interception, evaporation and soil moisture",
    "persistence": "the wetness of the ground before a storm, and flood volumes",
    "coherence in space": "floods of whole catchments, and floods that coincide in tributaries",
    "storm movement": "the timing of peaks along a river",
    "extremes at a point": "design storms and flood frequency in small catchments",
    "extremes over an area": "design storms and flood frequency in large catchments",
    "wet and dry spells": "droughts, irrigation and the emptying of storage",
    "wet and dry months and years": "reservoir yield and long droughts",
}
"""Each topic of a verdict, and the uses that suffer if the model has it wrong."""


class About(NamedTuple):
    """A measure in words. One with no `topic` is only drawn, and not judged.

    `target` and `lag` name the statistic whose fitting settles it.
    """

    words: str
    units: str
    topic: str | None
    target: str = ""
    lag: int = 0


MEASURES = {
    "mean": About("mean rain", "mm a day", "amount of rain", "mean"),
    "wetness": About("mean of gauge {at} over the network's", "", "wet and dry places", "mean"),
    "standard_deviation": About("{over} standard deviation", "mm", "variability", "variance"),
    "skewness": About("{over} skewness", "", "heavy rain", "skewness"),
    "wet_fraction": About("{over} wet fraction", "", "how often it rains", "dry_probability"),
    "autocorrelation": About("{over} autocorrelation", "", "persistence", "autocorrelation", 1),
    "cross_correlation": About(
        "{over} correlation at {at:g} km", "", "coherence in space", "cross_correlation"
    ),
    "lagged_correlation": About(
        "{over} lagged correlation at {at:g} km", "", "coherence in space", "cross_correlation", 1
    ),
    "both_dry": About(
        "{over} chance that gauges {at:g} km apart are both dry",
        "",
        "coherence in space",
        "joint_dry_probability",
    ),
    "eastward_lead": About("lead of western gauges", "", "storm movement", "cross_correlation", 1),
    "northward_lead": About(
        "lead of southern gauges", "", "storm movement", "cross_correlation", 1
    ),
    "return_level": About("{over} {at:g}-year depth", "mm", "extremes at a point"),
    "ranked_maximum": About("{over} annual maximum", "mm", None),
    "areal_level": About(
        "{over} {at:g}-year depth over the network", "mm", "extremes over an area"
    ),
    "areal_reduction": About(
        "{over} areal reduction factor for {at:,g} km²", "", "extremes over an area"
    ),
    "wet_spell": About("mean wet spell", "h", "wet and dry spells"),
    "dry_spell": About("mean dry spell", "h", "wet and dry spells"),
    "long_dry_spell": About(
        "mean length of the dry spell that a dry day is in", "days", "wet and dry spells"
    ),
    "wet_survival": About("share of wet spells over {at:g} h", "", None),
    "dry_survival": About("share of dry spells over {at:g} h", "", None),
    "monthly_spread": About(
        "standard deviation of monthly totals", "mm", "wet and dry months and years", "month"
    ),
    "annual_spread": About(
        "standard deviation of annual totals", "mm", "wet and dry months and years"
    ),
}

# How far beyond the oddest simulated record the real one must be, for chance to be ruled out.
_BEYOND_DOUBT = 1.4
_LEAST_SPREAD = 1e-3
_SMALL_SHARE, _SMALL_CORRELATION = 0.05, 0.02


def describe(key: Key) -> str:
    """Name a measure in words."""
    words = MEASURES[key.measure].words.format(
        over=format_duration(round(key.hours * HOUR)), at=key.at
    )
    return words if key.season == WHOLE_YEAR else f"{words} in {key.season}"


def judge(table: pd.DataFrame, samples: Floats) -> pd.DataFrame:
    """Give each topic's verdict. `samples` holds the rows' values in each simulated record.

    The measures of one topic move together, so counting those outside their bands would mislead.
    Instead, the real record must be odder on the topic than every simulated one.
    """
    records = np.column_stack([table["observed"], samples])
    # Skewness and maxima have long upper tails, beside which a far lower value would seem usual.
    by_ratio = ~(records <= 0).any(axis=1) & ~table["measure"].map(_is_correlation).to_numpy(bool)
    records[by_ratio] = np.log(records[by_ratio])
    scores, rows = _scores(records), {}
    for topic, uses in AT_RISK.items():
        chosen = np.flatnonzero(table["topic"] == topic)
        if not chosen.size:
            continue
        own, part = scores[chosen], table.iloc[chosen]
        prior_residuals = np.array([np.sqrt(np.mean(own**2, axis=0)), own.max(axis=0)])
        excess = np.nan_to_num(
            ratio(prior_residuals[:, 0], prior_residuals[:, 1:].max(axis=1))
        ).max()
        notable = own[:, 0] * (~part["inside"] & ~_is_small(part)).to_numpy()
        verdict = MATCHES if excess <= 1 or not notable.any() else DOUBTFUL
        verdict = DIFFERS if verdict == DOUBTFUL and excess > _BEYOND_DOUBT else verdict
        finding = f"{part['inside'].sum()} of {len(part)} within their bands."
        if verdict != MATCHES:
            finding += f" Worst: {_miss(part.iloc[int(notable.argmax())])}."
        elif excess > 1:
            finding += " The others are close."
        rows[topic] = verdict, finding, "" if verdict == MATCHES else uses
    verdicts = pd.DataFrame.from_dict(rows, "index", columns=["verdict", "finding", "at_risk"])
    return verdicts.rename_axis("topic")


def headline(verdicts: pd.DataFrame) -> str:
    """Sum the verdicts up."""
    topics = {
        kind: verdicts.index[verdicts["verdict"] == kind] for kind in (MATCHES, DIFFERS, DOUBTFUL)
    }
    if len(topics[MATCHES]) == len(verdicts):
        return f"The model matches the records on all {len(verdicts)} counts."
    said = [f"The model matches the records on {len(topics[MATCHES])} of {len(verdicts)} counts."]
    for kind, lead in ((DIFFERS, "It does not match on"), (DOUBTFUL, "It is doubtful on")):
        if len(topics[kind]):
            said.append(f"{lead}: {listing(topics[kind])}.")
    return " ".join(said)


def _scores(records: Floats) -> Floats:
    """Give how many standard deviations each record lies from all the others, by measure."""
    known = np.isfinite(records)
    others = known.sum(axis=1, keepdims=True) - 1.0
    gaps = np.where(known, records - np.nanmean(records, axis=1, keepdims=True), 0)
    apart = gaps * ratio(others + 1, others)
    variance = ratio(np.sum(gaps**2, axis=1, keepdims=True) - gaps * apart, others - 1)
    # A measure that hardly varies, such as a wet fraction of 1, should not seem wildly odd.
    return np.nan_to_num(ratio(np.abs(apart), np.sqrt(np.maximum(variance, _LEAST_SPREAD**2))))


def _is_correlation(measure: str) -> bool:
    return measure.endswith(("correlation", "lead"))


def _is_small(rows: pd.DataFrame) -> "pd.Series[bool]":
    limit = (_SMALL_SHARE * rows["observed"].abs()).mask(
        rows["measure"].map(_is_correlation), _SMALL_CORRELATION
    )
    return (rows["simulated"] - rows["observed"]).abs() < limit


def _miss(row: pd.Series) -> str:
    made, seen = row["simulated"], row["observed"]
    size = "" if _is_correlation(row["measure"]) or not seen else f"{abs(made / seen - 1):.0%} "
    units = f" {row['units']}".rstrip()
    return (
        f"the {row['description']} is {size}too {'high' if made > seen else 'low'}, at "
        f"{made:.3g}{units} against {seen:.3g} observed"
    )
