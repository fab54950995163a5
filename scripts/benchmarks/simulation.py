"""Simulating networks and grids, in memory and to files."""

import subprocess
import sys
import time
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import geopandas as gpd
import netCDF4
import numpy as np
import shapely
import xarray as xr
from scipy import fft

import rainband as rb
from rainband.simulation.request import Simulation
from scripts.benchmarks.measuring import FRANCONIA, WESTPHALIA, afresh, peak_gb, side_by_side, timed

HOURS = 8766


def netcdf(setting) -> None:
    """Simulate into a file, beside netCDF4 alone writing the same values in the same way."""
    model = setting.model(WESTPHALIA)
    depths = rb.simulate(model, years=1000, seed=1)["precipitation"].values
    with TemporaryDirectory() as folder:
        ours = timed(partial(rb.simulate_to_file, model, f"{folder}/a.nc", years=1000, seed=1))
        with netCDF4.Dataset(f"{folder}/a.nc") as written:
            how = {"chunksizes": written["precipitation"].chunking(), "shuffle": False}

        def write() -> None:
            with netCDF4.Dataset(f"{folder}/b.nc", "w") as file:
                axes = [file.createDimension(n, s) for n, s in zip("st", depths.shape, strict=True)]
                file.createVariable("rain", "f4", axes, "zlib", complevel=1, **how)[:] = depths

        alone = timed(write)
    print(f"To NetCDF: {ours:.1f} CPU s, {ours / alone:.2f} times the {alone:.1f} s of netCDF4")


def grid(setting) -> None:
    """Simulate 10 hourly years on 100 by 100 cells, beside filling their array."""
    model = setting.model(FRANCONIA)
    ours, fill = side_by_side(
        partial(rb.simulate, model, **_on_a_grid(model)),
        partial(np.full, (10 * HOURS, 100, 100), 1, np.float32),
        repeats=3,
    )
    print(f"A grid: {ours:.2f} CPU s, {ours / fill:.1f} fills of {fill:.3f} s")


def fine_grid(setting) -> None:
    """Simulate a year of 10-minute maps at 1 km, beside a Gaussian field of the wet ones alone."""
    model = replace(setting.model(FRANCONIA), domain_radius=200)
    for km in (128, 256):
        centres = 1000 * (np.arange(km) - km / 2)
        where = {"grid": xr.Dataset(coords={"y": -centres, "x": centres})}
        where["crs"] = model.network.plane.crs
        run, ours, wet = Simulation.of(model, years=1, seed=1, step="10min", **where), 0, 0
        run.rain(slice(0, 1))
        for piece in run.pieces():
            began, maps = time.process_time(), run.rain(piece)
            ours += time.process_time() - began
            wet += np.sum((maps > 0.1 / 6).mean(axis=(1, 2)) > 0.01)
        field, millions = timed(partial(_gaussian_maps, km, wet)), wet * km**2 / 1e6
        print(
            f"{km} km: {1000 * ours / millions:.1f} CPU ms for a million cells of the "
            f"{wet / run.steps:.0%} of maps that are wet, and {1000 * field / millions:.1f} by FFT"
        )


def _gaussian_maps(km: int, steps: int) -> None:
    """Make rain from a float32 field that is advected and forgets itself, as other tools do."""
    rng, waves = np.random.default_rng(1), np.meshgrid(fft.rfftfreq(km), fft.fftfreq(km))
    fresh = (0.3 * (np.hypot(*waves) + 1 / km) ** -1.3 / km).astype(np.float32)
    kept = (0.95 * np.exp(-2j * np.pi * (6 * waves[0] + 3 * waves[1]))).astype(np.complex64)
    spectrum = 0 * kept
    for _ in range(steps):
        spectrum = kept * spectrum + fresh * fft.rfft2(rng.standard_normal((km, km), np.float32))
        np.expm1(np.maximum(fft.irfft2(spectrum), 0))


def areas(setting) -> None:
    """Simulate the mean rain over squares of three sizes."""
    model = setting.model(FRANCONIA)
    for km in (3, 15, 50):
        square = shapely.box(*500 * km * np.array([-1, -1, 1, 1]))
        layer = gpd.GeoDataFrame({"id": [1]}, geometry=[square], crs=model.network.plane.crs)
        [seconds] = side_by_side(
            partial(rb.simulate, model, years=100, seed=1, areas=layer), repeats=1
        )
        print(f"The mean over {km**2:,} km² for 100 years: {seconds:.2f} CPU s")


def grid_file(setting) -> None:
    """Write that grid."""
    model = setting.model(FRANCONIA)
    seconds, memory, size = _write(model, _on_a_grid(model))
    print(
        f"A grid to NetCDF: {seconds:.0f} CPU s, {memory:.2f} GB of memory, {size:.2f} GB on disk"
    )


def streaming(setting) -> None:
    """Write a short run and a long one."""
    for years in (500, 5000):
        _, memory, size = afresh(_write, setting.model(FRANCONIA), {"years": years, "seed": 1})
        print(f"Streaming {years:,} years: {memory:.2f} GB of memory, {size:.2f} GB on disk")


def weather(setting) -> None:
    """Simulate with weather beside rain alone, and write a short run and a long one."""
    for name in (WESTPHALIA, FRANCONIA):
        source = rb.open_catchment(setting.data / name, weather=setting.data / "weather" / name)
        model = rb.fit_weather(setting.model(name), source.records, source.weather)
        with TemporaryDirectory() as folder:
            jobs = {
                "in memory": partial(rb.simulate, model, years=100, seed=1),
                "to NetCDF": partial(
                    rb.simulate_to_file, model, f"{folder}/a.nc", years=100, seed=1
                ),
            }
            if name == FRANCONIA:
                jobs["on a grid"] = partial(rb.simulate, model, **_on_a_grid(model) | {"years": 1})
            for label, job in jobs.items():
                rain, both = side_by_side(job, partial(job, weather=True), repeats=3)
                print(f"{name} {label}: weather adds {both / rain - 1:.0%} to {rain:.1f} CPU s")
    for years in (300, 1500):
        _, memory, size = afresh(_write, model, {"years": years, "seed": 1, "weather": True})
        print(f"{years:,} years with weather: {memory:.2f} GB of memory, {size:.2f} GB on disk")


def workers(setting) -> None:
    """Write 3,000 years at 86 sites with one worker, and with two."""
    for name in ("rain.nc", "rain.zarr"):
        seconds = []
        for count in (1, 2):
            with TemporaryDirectory() as folder:
                file, request = Path(folder, name), {"years": 3000, "seed": 1, "workers": count}
                job = partial(rb.simulate_to_file, setting.model(WESTPHALIA), file, **request)
                seconds.append(timed(job, time.perf_counter))
        one, two = seconds
        print(f"{name}: two workers take {two:.1f} s and one {one:.1f} s, so {one / two:.2f} times")


def disaggregation(setting) -> None:
    """Turn 100 years of synthetic daily totals at 15 gauges into hours."""
    model = setting.model(FRANCONIA)
    days = rb.simulate(model, years=100, seed=2, step="1d")
    print(f"Disaggregating: {timed(partial(rb.disaggregate, model, days, seed=1)):.0f} CPU s")


def help_text(_) -> None:
    """Print the help, beside starting Python."""
    commands = [sys.executable, "-m", "rainband", "--help"], [sys.executable, "-c", ""]
    jobs = (partial(subprocess.run, words, check=True, capture_output=True) for words in commands)
    ours, bare = side_by_side(*jobs, clock=time.perf_counter)
    print(f"rainband --help: {ours:.2f} s, of which starting Python is {bare:.2f} s")


def _on_a_grid(model) -> dict:
    centres = np.linspace(-700, 700, 100) * model.domain_radius
    template = xr.Dataset(coords={"y": -centres, "x": centres})
    return {"years": 10, "seed": 1, "grid": template, "crs": model.network.plane.crs}


def _write(model, request) -> tuple[float, float, float]:
    with TemporaryDirectory() as folder:
        file = Path(folder, "rain.nc")
        seconds = timed(partial(rb.simulate_to_file, model, file, **request))
        return seconds, peak_gb(), file.stat().st_size / 1e9
