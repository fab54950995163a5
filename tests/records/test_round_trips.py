"""One record, written in random combinations of the forms that people use, reads back the same."""

import csv
import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import rainband as rb
from rainband.network.network import Gauge, Network

NETWORK = Network.of([Gauge("007", 10, 50), Gauge("Görlitz", 10.1, 50), Gauge("B2", 10, 50.1)])
# On standard time in Berlin, through the end of summer time and days that pass 12.
TIMES = pd.date_range("2020-10-24", periods=24 * 10, freq="1h")
DATES = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%y", "%b %d, %Y", "%Y/%m/%d"]
CLOCKS = ["%H:%M", "%H:%M:%S", "%I:%M %p", "24"]


def tips_of(rng):
    """Counts of 0.2 mm tips by time and gauge, wet at both ends so that no form hides those."""
    counts = rng.poisson(4, (len(TIMES), 3)) * (rng.random((len(TIMES), 3)) < 0.2)
    counts[[0, 1, -1]] = 1
    return pd.DataFrame(counts, TIMES, NETWORK.ids, dtype=float)


def as_rows(tips, kind, rng, settings):
    """Give a long table of the instants and numbers that a file of this kind would hold."""
    units, size = pick(rng, [("mm", 1), ("tenths", 0.1), ("inches", 25.4)])
    ends = kind == "cumulative" or (kind != "tips" and rng.random() < 0.5)
    settings |= {"units": units, "kind": kind} | ({"stamps": "end"} if ends else {})
    values = (0.2 * tips / size).shift(int(ends), "1h")
    if kind == "cumulative":
        running = pd.concat([0 * values[:1].shift(-1, "1h"), values]).cumsum() + 30 / size
        values = running - np.outer(np.arange(len(running)) > 100, running.iloc[100])
    rows = values.rename_axis("time").melt(ignore_index=False, var_name="id").reset_index()
    if kind == "wet_steps":
        rows = rows[rows["value"] > 0]
    if kind == "tips":
        settings["step"] = "1h"
        rows = rows.loc[rows.index.repeat(tips.to_numpy(int).ravel("F"))].reset_index(drop=True)
        minutes = pd.to_timedelta(rng.integers(0, 60, len(rows)), "min")
        rows = rows.assign(value=0.2 / size, time=rows["time"] + minutes)
    return rows.sort_values(["time", "id"], ignore_index=True)


def time_columns(times, rng, settings, zone):
    """Write instants as one, two or five columns of text."""
    local = pd.DatetimeIndex(times)
    if zone != "none":
        local = local.tz_localize("Etc/GMT-1").tz_convert("Europe/Berlin")
    if zone == "offsets":
        return {"timestamp": [time.isoformat() for time in local]}
    if zone == "named":
        settings["time_zone"] = "Europe/Berlin"
    local, style = local.tz_localize(None), pick(rng, ["joined", "apart", "parts", "compact"])
    if style == "parts":
        return {
            name.title(): getattr(local, name).astype(str)
            for name in ("year", "month", "day", "hour", "minute")
        }
    if style == "compact":
        return {"Date": local.strftime("%Y%m%d%H%M")}
    clock = pick(rng, CLOCKS)
    late = (local == local.normalize()) & (clock == "24")
    dates = (local - pd.to_timedelta(late.astype(int), "D")).strftime(pick(rng, DATES))
    clocks = np.where(late, "24:00", local.strftime(clock.replace("24", "%H:%M")))
    return (
        {"DATE": dates, "Time": clocks} if style == "apart" else {"date time": dates + " " + clocks}
    )


def save(table, path, rng):
    """Write a table of text as some program on some machine would."""
    separator = pick(rng, ",;\t|")
    if separator != "," and rng.random() < 0.5:
        numbers = [name for name in table if name in (*NETWORK.ids, "Rain")]
        table = table.assign(**{name: table[name].str.replace(".", ",") for name in numbers})
    rows = [list(table.columns), *table.to_numpy().tolist()]
    if rng.random() < 0.3:
        rows = [["Rain at our gauges"], [], *rows[:20], [""] * len(rows[0]), *rows[20:], []]
    if rng.random() < 0.15:
        pd.DataFrame(rows).to_excel(path.with_suffix(".xlsx"), header=False, index=False)
        return
    text, pad = io.StringIO(), pick(rng, ["", " "])
    writer = csv.writer(text, delimiter=separator, lineterminator=pick(rng, ["\n", "\r\n", "\r"]))
    writer.writerows([f"{pad}{cell}{pad}" for cell in row] for row in rows)
    data = text.getvalue().encode(
        pick(rng, ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
    )
    packing = pick(rng, ["", "", ".gz", ".zip"])
    if packing == ".zip":
        with zipfile.ZipFile(f"{path}.zip", "w") as archive:
            archive.writestr(f"folder/{path.name}", data)
    else:
        path.with_name(path.name + packing).write_bytes(gzip.compress(data) if packing else data)


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def assert_same(records, tips):
    assert records["site_id"].values.tolist() == list(NETWORK.ids)
    np.testing.assert_array_equal(records["time"], TIMES)
    np.testing.assert_allclose(records["precipitation"].T, 0.2 * tips, atol=1e-5)


@pytest.mark.parametrize("seed", range(80))
def test_any_combination_of_forms_reads_back_unchanged(tmp_path, seed):
    rng, settings = np.random.default_rng(seed), {}
    kind = pick(rng, ["totals", "totals", "intensities", "wet_steps", "cumulative", "tips"])
    tips, has_every_step = tips_of(rng), kind not in ("wet_steps", "tips")
    if kind in ("totals", "intensities"):
        tips.iloc[50:53, 1] = np.nan
    rows = as_rows(tips, kind, rng, settings)
    rows["value"] = (
        rows["value"].map("{:.10f}".format).replace("nan", pick(rng, ["", "NA", "-999", "9999"]))
    )
    layout = pick(rng, ["wide", "long", "files"][not has_every_step :])
    if layout == "wide":
        rows = rows.pivot(index="time", columns="id", values="value").reset_index()
    # A clock that goes back can be followed only through every row, in order.
    zone = pick(rng, ["none", "offsets", "named"][: 2 + has_every_step])
    table = pd.DataFrame(time_columns(rows["time"], rng, settings, zone)).join(
        rows.drop(columns="time")
    )
    table = table.rename(columns={"id": "Station", "value": "Rain"})
    if zone != "named" and kind != "tips" and rng.random() < 0.5:
        table = pd.concat([table, table[60:90]]).sample(frac=1, random_state=seed)
    elif rng.random() < 0.3:
        table = table[::-1]
    table = table[rng.permutation(table.columns)]
    if layout == "files":
        for gauge, own in table.groupby("Station"):
            save(own.drop(columns="Station"), tmp_path / f"rain_{gauge}_2020.csv", rng)
    else:
        save(table, tmp_path / "rain.csv", rng)
    assert_same(rb.read_records(tmp_path / "rain*", NETWORK, **settings), tips)


def test_objects_and_binary_files_read_back_unchanged(tmp_path):
    tips = tips_of(np.random.default_rng(0))
    frame = (0.2 * tips).rename_axis("when")
    rates = xr.DataArray(
        frame / 3600, dims=("when", "station"), name="pr", attrs={"units": "kg m-2 s-1"}
    )
    frame.to_parquet(tmp_path / "rain.parquet")
    frame.to_excel(tmp_path / "rain.xlsx")
    rates.to_netcdf(tmp_path / "rain.nc")
    long = frame.melt(ignore_index=False, var_name="gauge").reset_index()
    zoned = frame.tz_localize("Etc/GMT-1").tz_convert("Europe/Berlin")
    for source in (frame, long, zoned, rates, [frame[name] for name in frame], *tmp_path.iterdir()):
        assert_same(rb.read_records(source, NETWORK), tips)
    rb.read_records(frame, NETWORK).to_netcdf(tmp_path / "cube.nc")
    again = rb.read_records(tmp_path / "cube.nc")
    assert_same(again, tips)
    assert again["lat"].values.tolist() == [50, 50, 50.1]


def test_a_pattern_names_the_gauges_and_headings_give_the_units(tmp_path):
    tips = tips_of(np.random.default_rng(0))
    for gauge, (heading, size) in zip(
        tips, [("P (in)", 25.4), ("RR [0.1 mm]", 0.1), ("rain_mm", 1)], strict=True
    ):
        (tmp_path / gauge).mkdir()
        table = (0.2 * tips[gauge] / size).rename(heading).rename_axis("End time").shift(1, "1h")
        table[:150].to_csv(tmp_path / gauge / "first.csv")
        table[100:].to_frame().assign(temperature=3).to_csv(tmp_path / gauge / "second.csv")
    ignore = ["temperature"]
    assert_same(rb.read_records(tmp_path / "{id}/*.csv", NETWORK, ignore=ignore), tips)
