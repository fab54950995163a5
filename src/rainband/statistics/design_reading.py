"""Reading a table of design depths, as agencies publish it or as users type it."""

import re
from collections.abc import Iterator
from contextlib import nullcontext
from itertools import takewhile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

from rainband.core.arrays import Floats
from rainband.core.durations import DAY, HOUR, MINUTE
from rainband.core.errors import InputError, counted, listing
from rainband.core.files import PathLike, existing_file, naming_file
from rainband.core.notes import note
from rainband.network.network import Gauge, Network
from rainband.statistics.design_table import EVERYWHERE, DesignTable
from rainband.tabular.numbers import to_numbers
from rainband.tabular.sheets import SPACES, Sheet
from rainband.tabular.sources import open_sources
from rainband.tabular.tables import key_of, read_table

DesignDepths = PathLike | pd.DataFrame

_COLUMNS = {
    "place": "place|gauge|id|site|station",
    "lon": "lon|long|longitude",
    "lat": "lat|latitude",
    "duration": "duration(hours?|hrs?|h|minutes?|mins?|days?)?",
    "depth": "depth(mm|in|inch|inches)?",
    "return_period": "returnperiod(years?)?",
    "recurrence_interval": "(average)?recurrenceinterval(years?)?|ari",
}
_KNOWN = {"place", "depth", "duration", "durationhours", "returnperiod", "recurrenceinterval"}
_SECONDS_IN = {"m|mins?|minutes?|minuten": MINUTE, "h|hrs?|hours?|std": HOUR, "d|days?|tage?": DAY}
_NUMBER = r"(\d+(?:[.,]\d+)?)"
_PERIOD = re.compile(rf"(?:t|rp|ari|'?1/)?[ _=]*{_NUMBER}[ _-]*(?:a|y|yrs?|years?|jahre?)?")
_RECURRENCE = re.compile(r"\bari\b|recurrence")
_MM_AN_INCH = 25.4
_MOST_BYTES, _MOST_DURATIONS, _MOST_PERIODS = 20 * 2**20, 100, 50
_FARTHEST_KM = 30
_LAYOUTS = (
    "Give the columns duration_hours, depth, and return_period or recurrence_interval; or a table "
    "with a row for each duration and a column for each period."
)


def read_design_depths(source: DesignDepths, network: Network) -> DesignTable:
    """Read and check a table, and give its depths to the gauges of a network."""
    if not isinstance(source, str | Path | pd.DataFrame):
        raise InputError("Give the design depths as a file or a DataFrame.")
    file = None if isinstance(source, pd.DataFrame) else existing_file(source, "design depths")
    with naming_file(file) if file else nullcontext():
        if file:
            rows = _of_file(file)
        else:
            assert isinstance(source, pd.DataFrame)
            frame = source.reset_index(drop=not any(source.index.names))
            cells = [[*map(str, row)] for row in [list(frame), *frame.to_numpy(object).tolist()]]
            rows = _of_columns(frame) if _heads_columns(cells[0]) else _of_grid(cells)
        return _tabulated(_placed(rows, network), file.name if file else "")


def _of_file(file: Path) -> pd.DataFrame:
    source = open_sources(file)[0]
    if len(source.data) > _MOST_BYTES:
        raise InputError(f"It is over {_MOST_BYTES >> 20} MB. Keep only your catchment's depths.")
    if source.format != "parquet":
        sheet = Sheet.of(source)
        if not any(map(_heads_columns, sheet.rows)):
            return _of_grid(
                [_units_joined(r) if sheet.separator == SPACES else r for r in sheet.rows]
            )
    return _of_columns(read_table(file, _KNOWN))


def _role(heading: object) -> str | None:
    return next((n for n, form in _COLUMNS.items() if re.fullmatch(form, key_of(heading))), None)


def _heads_columns(row: list[str]) -> bool:
    return {"duration", "depth"} <= set(map(_role, row))


def _of_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Read a row for each depth."""
    headings = {role: name for name in table if (role := _role(name))}
    kinds = headings.keys() & {"return_period", "recurrence_interval"}
    if len(kinds) != 1 or not {"duration", "depth"} <= headings.keys():
        raise InputError(f"Its columns are {listing(table.columns)}. {_LAYOUTS}")
    (kind,), lengths, depths = kinds, table[headings["duration"]], table[headings["depth"]]
    seconds = {text: _seconds(str(text), str(lengths.name)) for text in lengths.unique()}
    if unread := [text for text, own in seconds.items() if own is None]:
        raise _no_duration(unread[0])
    rows = {
        "seconds": lengths.map(seconds),
        "period": _periods(_numbers(table[headings[kind]]), kind != "return_period"),
        "depth": _numbers(depths) * _mm_per_unit(str(depths.name)),
    }
    if "place" in headings:
        rows["place"] = table[headings["place"]].fillna("").astype(str).str.strip()
    rows |= {n: _numbers(table[headings[n]]) for n in headings.keys() & {"lon", "lat"}}
    return pd.DataFrame(rows)


def _of_grid(rows: list[list[str]]) -> pd.DataFrame:
    """Read the first table of durations by periods, either way round, below any remarks."""
    for number, (heading, *cells) in ((n, row) for n, row in enumerate(rows) if len(row) > 1):
        below = [row for row in rows[number + 1 :] if row]
        if re.fullmatch(r"t|rp|ari|(return|recurrence).*", key_of(heading)):
            lines = takewhile(lambda row: _period(row[0]), below)
            grid = pd.DataFrame([[heading, *cells], *lines]).fillna("").T
            found = [*_cells(grid.values.tolist(), "")]
        elif not heading[:1].isdigit():
            # A row of units may come first.
            below = below[bool(below) and not below[0][0][:1].isdigit() :]
            lines = takewhile(lambda row: row[0][:1].isdigit(), below)
            found = [*_cells([[heading, *cells], *lines], heading)]
        else:
            continue
        if len(found) > 1:
            remarks = " ".join(" ".join(row) for row in rows[max(number - 20, 0) : number]).lower()
            # Beside their chances, the periods are of annual maxima whatever they are called.
            kind = "" if "aep" in map(key_of, cells) else heading.lower()
            return _with_remarks(pd.DataFrame(found), remarks, kind)
    raise InputError(f"It holds no table of design depths. {_LAYOUTS}")


def _cells(grid: list[list[str]], unit: str) -> Iterator[dict[str, object]]:
    periods = [_period(cell) for cell in grid[0][1:]]
    for label, *cells in grid[1:] if len({*periods} - {None}) > 1 else ():
        if (seconds := _seconds(label, unit)) is None and label[:1].isdigit():
            raise _no_duration(label)
        for period, cell in zip(periods, cells, strict=False):
            if period and seconds:
                yield {"seconds": seconds, "period": period, "depth": cell}


def _with_remarks(rows: pd.DataFrame, remarks: str, heading: str) -> pd.DataFrame:
    """Follow what the lines above a table say of its units and its periods."""
    depths = _numbers(rows["depth"]) * _mm_per_unit(f"{remarks} {heading}")
    if "precipitation intensity" in remarks:
        depths *= rows["seconds"] / HOUR
    says = _RECURRENCE.search(heading) or re.search("partial duration|recurrence interval", remarks)
    # No annual maximum has a return period of one year.
    periods = _periods(rows["period"].to_numpy(), bool(says) or rows["period"].min() <= 1)
    return rows.assign(depth=depths, period=periods)


def _units_joined(row: list[str]) -> list[str]:
    """Keep a duration such as 5 min in one cell, where spaces divide them."""
    cells: list[str] = []
    for cell in row:
        if cells and cell.isalpha() and _seconds(f"{cells[-1]} {cell}", ""):
            cell = f"{cells.pop()} {cell}"
        cells.append(cell)
    return cells


def _seconds(text: str, heading: str) -> int | None:
    """Read a duration, whose unit may be in its heading. 0.0833 hours are 5 minutes."""
    if not (found := re.fullmatch(rf"{_NUMBER}[ -]*([a-z]*)[.:]?", text.strip().lower())):
        return None
    for word in [found[2]] if found[2] else re.findall("[a-z]+", heading.lower()):
        for unit, size in _SECONDS_IN.items():
            if re.fullmatch(f"(duration)?({unit})", word):
                return round(float(found[1].replace(",", ".")) * size / MINUTE) * MINUTE or None
    return None


def _no_duration(text: object) -> InputError:
    return InputError(
        f"{str(text)[:30]!r} is not a duration of a minute or more. Give each its unit, as in "
        "15 min, or put the unit in the heading, as in duration_hours."
    )


def _period(text: str) -> float | None:
    found = _PERIOD.fullmatch(text.strip().lower())
    return float(found[1].replace(",", ".")) if found else None


def _periods(years: Floats, are_intervals: bool) -> Floats:
    """Give return periods of annual maxima (Langbein, 1949)."""
    if not (years > (0.1 if are_intervals else 1)).all():
        raise InputError(
            "Each return period must be a number of years above 1. If they are mean intervals "
            "between exceedances, call them recurrence_interval."
        )
    return np.asarray(-1 / np.expm1(-1 / years) if are_intervals else years)


def _numbers(cells: "pd.Series") -> Floats:
    numbers, unread = to_numbers(cells)
    if unread.any():
        raise InputError(f"Its {cells.name} {str(cells[unread].iloc[0])[:30]!r} is not a number.")
    return numbers


def _mm_per_unit(text: str) -> float:
    return _MM_AN_INCH if re.search(r"inch|\(in\)|\[in\]|depth[ _]in$", text.lower()) else 1.0


def _placed(rows: pd.DataFrame, network: Network) -> pd.DataFrame:
    """Give each row a gauge's id, or none for the whole network."""
    if "place" in rows and (rows["place"].isin(network.ids).any() or "lon" not in rows):
        names = {name.casefold(): name for name in network.ids} | {n: n for n in ("", *network.ids)}
        known = rows["place"].map(lambda name: names.get(name, names.get(name.casefold())))
        others = listing(rows["place"][known.isna()].unique())
        if known.isna().all():
            raise InputError(
                f"None of its places ({others}) is a gauge. Give gauges' ids, or lon and lat, or "
                "leave the column out for the whole network."
            )
        if others:
            note(f"Left out the design depths of places that are not gauges of the fit: {others}.")
        return rows.assign(place=known).dropna(subset="place")
    if not {"lon", "lat"} & set(rows):
        return rows.assign(place=EVERYWHERE)
    spots = rows.reindex(columns=["lon", "lat"]).drop_duplicates().to_numpy()
    if not (np.abs(spots) <= [360, 90]).all():
        raise InputError("Each of its rows needs both a lon and a lat, in degrees.")
    points = Network(
        tuple(Gauge(str(n), *own) for n, own in enumerate(spots)), network.plane
    ).places
    apart = cdist(np.c_[network.places.x, network.places.y], np.c_[points.x, points.y])
    km, nearest = apart.min(axis=1), apart.argmin(axis=1)
    if km.min() > _FARTHEST_KM:
        raise InputError(
            f"Its nearest place is {km.min():,.0f} km from a gauge. Check lon and lat."
        )
    gauges = pd.DataFrame(spots[nearest], columns=["lon", "lat"]).assign(place=network.ids)
    return rows.drop(columns="place", errors="ignore").merge(gauges[km <= _FARTHEST_KM])


def _tabulated(rows: pd.DataFrame, name: str) -> DesignTable:
    keys = ["place", "seconds", "period"]
    rows = rows.dropna(subset="depth").round({"period": 3}).drop_duplicates([*keys, "depth"])
    if rows.empty or (rows["depth"] <= 0).any():
        raise InputError("Its depths must be above 0. Leave a cell empty where there is none.")
    if twice := int(rows.duplicated(keys).sum()):
        raise InputError(
            f"It gives {counted(twice, 'second depth')} for one place, duration and period. "
            "Keep one table, or add a column of places."
        )
    seconds, periods = (np.unique(rows[key]) for key in keys[1:])
    if len(seconds) > _MOST_DURATIONS or len(periods) > _MOST_PERIODS:
        raise InputError(f"It may have {_MOST_DURATIONS} durations and {_MOST_PERIODS} periods.")
    depths: dict[str, Any] = {}
    for place, own in rows.groupby("place"):
        grid = own.pivot(index="seconds", columns="period", values="depth").round(2)
        grid = grid.reindex(index=seconds, columns=periods)
        depths[str(place)] = grid.astype(object).where(grid.notna(), None).values.tolist()
    hours = (seconds / HOUR).tolist()
    return DesignTable(source=name, hours=hours, periods=periods.tolist(), depths=depths)
