"""Turning a table of observed and simulated measures into plain words."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from rainband.analysis.validation.definitions import AT_RISK
from rainband.analysis.validation.measures import LONGEST_MAXIMUM_HOURS
from rainband.core.arrays import Floats, ratio
from rainband.core.errors import counted, listing
from rainband.statistics.table import Statistics

MATCHES, DOUBTFUL, DIFFERS = "matches", "doubtful", "does not match"

ASSUMED_YEARS = 20
"""The length of the simulated records, when statistics do not tell that of the real ones."""

_NEED_PAIRS = (
    "wet and dry places",
    "coherence in space",
    "storm movement",
    "extremes over an area",
    "joint extremes",
    "areal tails",
)
_NEED_RECORDS = ("extremes over an area", "wet and dry spells", "joint extremes", "areal tails")
_NEED_YEARS = {
    "extremes at a point": "annual_maximum",
    "extremes over an area": "annual_maximum",
    "wet and dry months and years": "monthly_rate",
    "joint extremes": "mean",
    "areal tails": "mean",
}

# How far beyond the most extreme simulated record the real one must be, to rule out chance.
_CLEAR_EXCESS = 1.4
_LEAST_SPREAD = 1e-3
_SMALL_SHARE, _SMALL_CORRELATION = 0.05, 0.02


def judge(table: pd.DataFrame, samples: Floats) -> pd.DataFrame:
    """Give each topic's verdict. `samples` holds the rows' values in each simulated record.

    The measures of one topic move together, so counting those outside their bands would mislead.
    Instead, the real record must be more extreme on the topic than every simulated one.
    """
    records = np.column_stack([table["observed"], samples])
    # Skewness and maxima have long upper tails, beside which a far lower value would seem usual.
    by_ratio = ~(records <= 0).any(axis=1) & ~table["measure"].map(_is_correlation).to_numpy(bool)
    records[by_ratio] = np.log(records[by_ratio])
    scores, rows = _z_scores(records), {}
    for topic, uses in AT_RISK.items():
        chosen = np.flatnonzero(table["topic"] == topic)
        if not chosen.size:
            continue
        own, part = scores[chosen], table.iloc[chosen]
        distances = np.array([np.sqrt(np.mean(own**2, axis=0)), own.max(axis=0)])
        excess = np.nan_to_num(ratio(distances[:, 0], distances[:, 1:].max(axis=1))).max()
        notable = own[:, 0] * (~part["inside"] & ~_is_small(part)).to_numpy()
        verdict = MATCHES if excess <= 1 or not notable.any() else DOUBTFUL
        verdict = DIFFERS if verdict == DOUBTFUL and excess > _CLEAR_EXCESS else verdict
        finding = f"{part['inside'].sum()} of {len(part)} within their bands."
        if verdict != MATCHES:
            finding += f" Worst: {_describe_error(part.iloc[int(notable.argmax())])}."
        elif excess > 1:
            finding += " The others are close."
        rows[topic] = verdict, finding, "" if verdict == MATCHES else uses
    verdicts = pd.DataFrame.from_dict(rows, "index", columns=["verdict", "finding", "at_risk"])
    return verdicts.rename_axis("topic")


def unchecked_topics(
    verdicts: pd.DataFrame, observed: Statistics, observed_topics: Collection[str | None]
) -> dict[str, str]:
    """Give the reason why each topic that has no verdict could not be checked."""

    def reason(topic: str) -> str:
        if topic in observed_topics:
            return "the model gives too little rain to measure"
        if topic in _NEED_PAIRS and len(observed.network) == 1:
            return "there is only one gauge"
        if topic in _NEED_RECORDS and observed.records is None:
            return "there are only statistics and no records"
        if topic.startswith("extremes") and observed["duration"].min() > LONGEST_MAXIMUM_HOURS:
            return f"there are no totals over {LONGEST_MAXIMUM_HOURS} hours or less"
        if topic in _NEED_YEARS and _NEED_YEARS[topic] in observed:
            return "the records are too short"
        return "the statistics needed are missing"

    return {topic: reason(topic) for topic in AT_RISK if topic not in verdicts.index}


def headline(verdicts: pd.DataFrame, unchecked: Mapping[str, str], observed: Statistics) -> str:
    """Say what the model was compared with, how it did, and what could not be checked."""
    matched = (verdicts["verdict"] == MATCHES).sum()
    source = "statistics" if observed.records is None else "records"
    share = "all" if matched == len(verdicts) > 1 else f"{matched} of the"
    sentences = [
        f"The model matches the {source} on {share} {counted(len(verdicts), 'topic')} checked."
    ]
    for kind, lead in ((DIFFERS, "It does not match on"), (DOUBTFUL, "It is doubtful on")):
        if len(topics := verdicts.index[verdicts["verdict"] == kind]):
            sentences.append(f"{lead}: {listing(topics)}.")
    if observed.records is None and "monthly_rate" not in observed:
        sentences.append(
            f"The length of the records is unknown and was taken as {ASSUMED_YEARS} years, so the "
            "test is too strict if they were shorter."
        )
    for reason in dict.fromkeys(unchecked.values()):
        skipped = [topic for topic in unchecked if unchecked[topic] == reason]
        sentences.append(f"Not checked, because {reason}: {listing(skipped)}.")
    return " ".join(sentences)


def _z_scores(records: Floats) -> Floats:
    """Give how many standard deviations each record lies from all the others, by measure."""
    known = np.isfinite(records)
    others = known.sum(axis=1, keepdims=True) - 1.0
    gaps = np.where(known, records - np.nanmean(records, axis=1, keepdims=True), 0)
    apart = gaps * ratio(others + 1, others)
    variance = ratio(np.sum(gaps**2, axis=1, keepdims=True) - gaps * apart, others - 1)
    # A measure that hardly varies, such as a wet fraction of 1, should not seem an outlier.
    return np.nan_to_num(ratio(np.abs(apart), np.sqrt(np.maximum(variance, _LEAST_SPREAD**2))))


def _is_correlation(measure: str) -> bool:
    return measure.endswith(("correlation", "lead"))


def _is_small(rows: pd.DataFrame) -> "pd.Series[bool]":
    limit = (_SMALL_SHARE * rows["observed"].abs()).mask(
        rows["measure"].map(_is_correlation), _SMALL_CORRELATION
    )
    return (rows["simulated"] - rows["observed"]).abs() < limit


def _describe_error(row: pd.Series) -> str:
    made, seen = row["simulated"], row["observed"]
    size = "" if _is_correlation(row["measure"]) or not seen else f"{abs(made / seen - 1):.0%} "
    units = f" {row['units']}".rstrip()
    return (
        f"the {row['description']} is {size}too {'high' if made > seen else 'low'}, at "
        f"{made:.3g}{units} against {seen:.3g} observed"
    )
