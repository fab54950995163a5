"""Score whether maps of rain have the texture of weather radar, using none of rainband's code.

    python scripts/cards/radarcard.py GRID_NC [--like RADAR_NC] [--picture PNG] [--check]

GRID_NC holds `precipitation` or `rain` as (time, y, x) in mm per step, on 1 km cells, at a step
of 10 minutes or a divisor of it, and at least 64 km each way. Give it a year or more.

The maps are cut into windows of 64 km and one hour. Each measure is the median over the windows
that are at least a fifth wet, for a 10-minute map and for the hour's total. The measures
describe shape and not amount, so that climates can be compared. A row's range holds nine radar
sequences from five countries, widened by a tenth at each end. With --like, it is instead a
fifth either side of that one radar's value. With --check, exits 1 if more than one row is
missed.

Real radar can miss a row or three. Smooth ellipses can meet all but the `grain` rows, and
something else that is plainly not rain may meet those. So look: --picture draws maps chosen at
random, above some from the radar given with --like.
"""

import argparse
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray
from scipy import ndimage, signal

Array = NDArray[Any]

SIDE = 64
WET = 0.3  # mm/h
EIGHT_KM = [(0, 8), (3, 7), (6, 6), (7, 3), (8, 0), (7, -3), (6, -6), (3, -7)]
TINY = 1e-12

# Measure: its least and greatest value in radar, for 10 minutes and for an hour.
SHAPES = {
    "variogram slope, 2 to 8 km": ((0.77, 1.51), (0.93, 1.52)),
    "share of variance within 8 km": ((0.28, 0.88), (0.20, 0.76)),
    "smoothest over roughest direction": ((0.39, 0.81), (0.21, 0.60)),
    "share of gradient in the sharpest tenth": ((0.40, 0.51), (0.40, 0.49)),
    "peaks per 1,000 wet km2": ((3.8, 30.2), (3.3, 23.0)),
    "variation of wet cells": ((0.48, 1.22), (0.35, 0.94)),
    "peak over wet mean": ((2.98, 7.73), (2.10, 4.32)),
}
RANGES = {
    f"{span}: {name}": ends[n]
    for n, span in enumerate(("10 min", "1 h"))
    for name, ends in SHAPES.items()
}
RANGES["grain: share of hollows among peaks and hollows"] = (0.11, 0.29)
RANGES["grain: rough tenth over smooth quarter"] = (3.5, 6.2)
RANGES["grain: detail at 1 km over that at 3 km"] = (0.23, 1.16)
RANGES["correlation after 20 min, following the rain"] = (0.70, 0.89)
RING = np.arange(25).reshape(5, 5) != 12


def wet_windows(path: str | Path) -> Iterator[Array]:
    """Arrays of (10 minutes within the hour, y, x), in mm/h."""
    with xr.open_dataset(path, decode_timedelta=False) as file:
        rain = file["precipitation" if "precipitation" in file else "rain"].transpose(
            "time", "y", "x"
        )
        minutes = float((rain.time[1] - rain.time[0]) / np.timedelta64(1, "m"))
        spacing = [abs(float(rain[axis][1] - rain[axis][0])) for axis in "yx"]
        if minutes > 10 or min(rain.shape[1:]) < SIDE or not np.allclose(spacing, 1000, rtol=0.02):
            sys.exit(
                f"{path} needs steps of at most 10 minutes, and {SIDE} x {SIDE} cells of 1,000 m"
            )
        joined = round(10 / minutes)
        hour = joined * round(60 / (joined * minutes))
        corners = [range(size % SIDE // 2, size - SIDE + 1, SIDE) for size in rain.shape[1:]]
        for first in range(0, len(rain), 240 * hour):
            days = rain[first : first + 240 * hour].values
            for start in range(0, len(days) - hour + 1, hour):
                for y in corners[0]:
                    for x in corners[1]:
                        steps = days[start : start + hour, y : y + SIDE, x : x + SIDE].astype(float)
                        rates = steps.reshape(-1, joined, SIDE, SIDE).mean(axis=1) * 60 / minutes
                        if np.isfinite(rates).all() and (rates.mean(axis=0) >= WET).mean() >= 0.2:
                            yield np.maximum(rates, 0)


def variogram(field: Array, down: int, right: int) -> float:
    """Give half the mean squared difference between cells so far apart."""
    here = field[down:, max(right, 0) : SIDE + min(right, 0)]
    there = field[: SIDE - down, max(-right, 0) : SIDE - max(right, 0)]
    return np.mean((here - there) ** 2) / 2 + TINY


def shape(rate: Array) -> list[float]:
    """Give the measures of SHAPES, from the square root, so that peaks do not swamp them."""
    wet, root = rate >= WET, np.sqrt(rate)
    if wet.mean() < 0.1:
        return [np.nan] * len(SHAPES)
    near, far = ((variogram(root, km, 0) + variogram(root, 0, km)) / 2 for km in (2, 8))
    by_direction = [variogram(root, *shift) for shift in EIGHT_KM]
    gradient = np.diff(root, axis=0)[:, 1:] ** 2 + np.diff(root, axis=1)[1:] ** 2
    gradient = np.sort(gradient[wet[1:, 1:]])[::-1]
    smooth = ndimage.gaussian_filter(root, 1.0)
    peaks = wet & (smooth > ndimage.maximum_filter(smooth, footprint=RING, mode="nearest"))
    return [
        np.log(far / near) / np.log(4),
        far / (root.var() + TINY),
        min(by_direction) / max(by_direction),
        gradient[: max(1, len(gradient) // 10)].sum() / (gradient.sum() + TINY),
        1000 * peaks[2:-2, 2:-2].sum() / max(wet[2:-2, 2:-2].sum(), 1),
        rate[wet].std() / rate[wet].mean(),
        rate.max() / rate[wet].mean(),
    ]


def grain(rate: Array) -> list[float]:
    """Measure the log of the rate, which in real rain has hollows and is evenly rough."""
    inside = ndimage.binary_erosion(rate >= WET, iterations=2)
    if (rate >= WET).mean() < 0.1 or inside.sum() < 100:
        return [np.nan] * 3
    logs = np.log(np.maximum(rate, 0.1))
    one, two, four = (ndimage.gaussian_filter(logs, km, mode="nearest") for km in (1, 2, 4))
    peaks = (inside & (one > ndimage.maximum_filter(one, footprint=RING))).sum()
    hollows = (inside & (one < ndimage.minimum_filter(one, footprint=RING))).sum()
    smooth, rough = np.quantile(abs(one - two)[inside], [0.25, 0.9])
    return [
        hollows / (peaks + hollows) if peaks + hollows else np.nan,
        rough / (smooth + TINY),
        np.median(abs(logs - one)[inside]) / (np.median(abs(two - four)[inside]) + TINY),
    ]


def following(before: Array, after: Array) -> float:
    """The best correlation of two maps, over the shifts that leave half of them overlapping."""
    a, b, one = np.sqrt(before), np.sqrt(after), np.ones((SIDE, SIDE))

    def summed(first: Array, second: Array) -> Array:
        return signal.fftconvolve(first, second[::-1, ::-1])

    count, sum_a, sum_b = summed(one, one), summed(a, one), summed(one, b)
    spread_a, spread_b = (
        summed(a * a, one) - sum_a**2 / count,
        summed(one, b * b) - sum_b**2 / count,
    )
    usable = (count >= SIDE**2 / 2) & (np.minimum(spread_a, spread_b) > 0.01 * count)
    shared = summed(a, b) - sum_a * sum_b / count
    return (
        (shared[usable] / np.sqrt((spread_a * spread_b)[usable])).max() if usable.any() else np.nan
    )


def summarise(windows: Iterable[Array]) -> tuple[Array, int]:
    """Give each row's value, and the number of windows."""
    rows = np.array(
        [
            shape(w[len(w) // 2])
            + shape(w.mean(axis=0))
            + grain(w[len(w) // 2])
            + [following(w[1], w[3])]
            for w in windows
        ]
    )
    if len(rows) < 10:
        sys.exit(f"there are only {len(rows)} whole, wet windows")
    values = np.nanmedian(rows, axis=0)
    values[-4] = np.nanmean(rows[:, -4])  # Many maps have no hollow at all.
    return values, len(rows)


def measure(path: str | Path) -> tuple[Array, int]:
    """Summarise a file."""
    return summarise(wet_windows(path))


def draw(paths: list[str], picture: str) -> None:
    """Draw 16 maps from each file, chosen at random."""
    import matplotlib.pyplot as plt

    figure, axes = plt.subplots(4, 8, figsize=(16, 8), layout="constrained")
    for path, panels in zip(paths, axes.reshape(2, 16), strict=False):
        maps = [window[len(window) // 2].astype("f4") for window in wet_windows(path)]
        panels[0].set_title(Path(path).name, loc="left")
        for panel, n in zip(panels, np.random.default_rng(0).permutation(len(maps)), strict=False):
            panel.imshow(
                np.where(maps[n] >= 0.1, maps[n], np.nan),
                norm="log",
                vmin=0.1,
                vmax=60,
                cmap="turbo",
            )
            panel.set(xticks=[], yticks=[])
    figure.savefig(picture, dpi=70)


def limits_like(radar: str | None = None) -> Array:
    """Give each row's least and greatest value: about those of one radar, or else of all nine."""
    if radar:
        limits = np.outer(measure(radar)[0], [0.8, 1.2])
    else:
        limits = np.array(list(RANGES.values())) * [0.9, 1.1]
    limits[-1, 1] = min(limits[-1, 1], 0.92)  # A correlation has no tenth to spare below 1.
    return limits


def main() -> None:
    """Score the files that the command names."""
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("grid_nc")
    parser.add_argument("--like", metavar="RADAR_NC")
    parser.add_argument("--picture", metavar="PNG")
    parser.add_argument("--check", action="store_true")
    args = parser.parse_args()

    if args.picture:
        draw([args.grid_nc, *filter(None, [args.like])], args.picture)
    values, windows = measure(args.grid_nc)
    limits = limits_like(args.like)
    met = (limits[:, 0] <= values) & (values <= limits[:, 1])
    for name, value, (low, high), holds in zip(RANGES, values, limits, met, strict=True):
        print(f"{name:50}{value:7.2f}   radar {low:5.2f} to {high:5.2f}" + "  MISSED" * (not holds))
    print(f"{met.sum()} of {len(met)} rows met over {windows} windows")
    sys.exit(bool(args.check and (~met).sum() > 1))


if __name__ == "__main__":
    main()
