"""Random synthetic rain in random layouts is read right, or is refused if it is ambiguous."""

import numpy as np
import pandas as pd
import pytest

import rainband as rb
from support.synthetic import NETWORK

WORDS = [
    ("Date", "Hour", "Year", "Month", "Day", "Station", "Rain"),
    ("Fecha", "Hora", "Año", "Mes", "Día", "Estación", "Precipitación"),
    ("Data", "Hora UTC", "Ano", "Mês", "Dia", "Código", "Chuva"),
    ("DATE", "HEURE", "Année", "Mois", "Jour", "NUM_POSTE", "Précipitations"),
]
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%Y%m%d", "%Y-%j"]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def random_rain(rng, is_hourly):
    start = pd.Timestamp("1935-01-01") + pd.Timedelta(days=int(rng.integers(32000)))
    length = 24 * rng.integers(14, 40) if is_hourly else rng.integers(45, 800)
    times = pd.date_range(start, periods=length, freq="1h" if is_hourly else "1D")
    depths = rng.integers(1, 200, (length, 2)) * (rng.random((length, 2)) < 0.3) / 10
    depths[rng.random(depths.shape) < pick(rng, [0, 0.02])] = np.nan
    depths[[0, -1]] = 0.5
    return pd.DataFrame(depths, times, ["west", "east"])


def day_columns(days, rng, words):
    """Write dates in one of the ways that people do, or that a spreadsheet leaves them."""
    date, _, year, month, day, *_ = words
    style = pick(rng, ["whole", "whole", "swapped", "parts", "of year"])
    if style == "parts":
        months = pick(rng, [days.month, days.strftime("%b")])
        return {year: days.year, month: months, day: days.day}
    if style == "of year":
        return {year: days.year, pick(rng, ["DOY", "Julian day"]): days.day_of_year}
    if style == "swapped":
        form = pick(rng, DATES[:3])
        other = form.replace("%d", "?").replace("%m", "%d").replace("?", "%m")
        return {date: np.where(days.day <= 12, days.strftime(other), days.strftime(form))}
    return {date: days.strftime(pick(rng, DATES))}


def hour_labels(rng):
    form, first = pick(rng, ["{}", "{:02}", "{:02}:00", "{:02}00", "{:02}h00"]), rng.integers(2)
    return [form.format(hour + first) for hour in range(24)]


def table_of(rain, is_hourly, layout, words, seed):
    """Lay out one gauge's rain. The same seed gives the same layout."""
    rng, times = np.random.default_rng(seed), rain.index
    _, hour, year, month, day, _, heading = words
    if layout == "rows":
        table = pd.DataFrame(day_columns(times.normalize(), rng, words))
        if is_hourly:
            labels = pick(rng, [hour_labels(rng), [f"{n:02}00 UTC" for n in range(24)]])
            table[hour] = np.array(labels)[times.hour]
        return table.assign(**{heading: rain.to_numpy()})
    if is_hourly:
        cells = pd.DataFrame(rain.to_numpy().reshape(-1, 24), columns=hour_labels(rng))
        return pd.DataFrame(day_columns(times[::24], rng, words)).join(cells)
    parts = pd.DataFrame({year: times.year, month: times.month, day: times.day, 0: rain.to_numpy()})
    if rng.random() < 0.3:
        cells = parts.pivot(index=[year, day], columns=month, values=0).reindex(
            columns=range(1, 13)
        )
        months = pd.date_range("2000", periods=12, freq="MS").strftime("%b")
        return cells.set_axis(months, axis=1).reset_index()
    cells = parts.pivot(index=[year, month], columns=day, values=0).reindex(columns=range(1, 32))
    form = pick(rng, ["{}", "D{}", heading + "{:02}"])
    cells = cells.rename(columns=form.format)
    if rng.random() < 0.5:
        return cells.reset_index()
    firsts = pd.DatetimeIndex([f"{y}-{m}-01" for y, m in cells.index])
    months = firsts.strftime(pick(rng, [*DATES[:3], "%Y-%m", "%m/%Y"]))
    return cells.set_axis(months).rename_axis(words[0]).reset_index()


def text_of(table, rng, title):
    if rng.random() < 0.6:
        separator = pick(rng, ",;\t")
        decimal = "." if separator == "," else pick(rng, ".,")
        top = "".join(separator.join(line) + "\n" for line in title)
        return top + table.to_csv(index=False, sep=separator, decimal=decimal)
    cells = table.astype(object).fillna("").map(str)
    rows = [list(cells.columns), *cells.to_numpy().tolist()]
    widths = [max(map(len, column)) + rng.integers(3) for column in zip(*rows, strict=True)]
    sides = [pick(rng, [str.ljust, str.rjust]) for _ in widths]
    lines = [
        "  ".join(side(*pair) for side, *pair in zip(sides, row, widths, strict=True))
        for row in rows
    ]
    if rng.random() < 0.3:
        lines.insert(1, "-" * len(lines[0]))
    return "\n".join([*map(" ".join, title), *(line.rstrip() for line in lines)])


def write(rain, is_hourly, folder, rng):
    words, layout, seed = pick(rng, WORDS), pick(rng, ["rows", "matrix"]), rng.integers(10**6)
    tables = {name: table_of(rain[name], is_hourly, layout, words, seed) for name in rain}
    title = pick(rng, [[], [["Rain at our gauges"], []]])
    packing = pick(rng, ["long", "long", "files", "preambles", "sheets"])
    if packing == "long":
        table = pd.concat(tables, names=[words[5]]).reset_index(0)
        (folder / "rain.txt").write_text(text_of(table, rng, title), encoding="utf-8")
    elif packing == "sheets":
        with pd.ExcelWriter(folder / "rain.xlsx") as book:
            pd.DataFrame({"About": ["Synthetic rain"]}).to_excel(book, sheet_name="Notes")
            for name, table in tables.items():
                table.to_excel(book, sheet_name=name, index=False)
    else:
        for number, (name, table) in enumerate(tables.items()):
            preamble = [[f"{words[5]}:", name], ["Height:", "412"], ["Opened:", "17/06/02"]]
            file, top = (name, title) if packing == "files" else (f"part{number}", preamble)
            (folder / f"{file}.txt").write_text(text_of(table, rng, top), encoding="utf-8")


def check(folder, seed):
    rng = np.random.default_rng(seed)
    rain = random_rain(rng, is_hourly := rng.random() < 0.5)
    write(rain, is_hourly, folder, rng)
    records = rb.read_records(folder, NETWORK)
    assert records["site_id"].values.tolist() == list(rain)
    found = records["precipitation"].to_pandas().T.dropna(how="all")
    np.testing.assert_array_equal(found.index, rain.dropna(how="all").index)
    np.testing.assert_allclose(found, rain.dropna(how="all"), atol=1e-5)


@pytest.mark.parametrize("seed", range(40))
def test_rain_in_any_layout_reads_back_unchanged(tmp_path, seed):
    check(tmp_path, seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40, 300))
def test_rain_in_many_more_layouts_reads_back_unchanged(tmp_path, seed):
    check(tmp_path, seed)
