"""Plant faults in a catchment's records, and count how many `rainband.check` finds and is sure of.

    python scripts/studies/planted_faults.py CATCHMENT [--seed 1000] [--trials 20] [--misses]

The records must be hourly, long, and from at least eight gauges. The manual has the results.
"""

import argparse

import numpy as np
import pandas as pd

import rainband as rb
from rainband.catchment.catchment import Catchment
from rainband.records.quality.findings import MASKS

DAY = 24
YEAR = 365 * DAY


def log_uniform(random, low, high):
    """Draw a whole number, with each doubling equally likely."""
    return int(np.exp(random.uniform(np.log(low), np.log(high))))


def somewhere(random, depths, length):
    """Place a stretch anywhere in a record."""
    start = random.integers(len(depths) - length)
    return slice(start, start + length)


def whole_or_part(random, depths):
    """Choose, with equal chance, the whole record, its end, or 3 months to 3 years of it."""
    end = slice(random.integers(YEAR, len(depths) - YEAR), len(depths))
    part = somewhere(random, depths, log_uniform(random, YEAR / 4, 3 * YEAR))
    return (slice(0, len(depths)), end, part)[random.integers(3)]


# Each fault gives the steps to change, their new depths, and its size in words.
def impossible(random, depths):
    """Write a code for missing data, or a logger's overflow, in 1 to 47 steps."""
    value = random.choice([-9999, -999, -99.9, -1, -0.1, 655.3, 999.9, 9999])
    return somewhere(random, depths, log_uniform(random, 1, 48)), value, f"{value:g} mm"


def stuck(random, depths):
    """Repeat one of the gauge's own wet depths for 8 hours to 10 days."""
    value = random.choice(depths[depths > 0])
    return somewhere(random, depths, log_uniform(random, 8, 10 * DAY)), value, f"{value:g} mm"


def false_dry(random, depths):
    """Write zeros for 2 weeks to 6 months, however little rain that loses."""
    steps = somewhere(random, depths, log_uniform(random, 14 * DAY, 180 * DAY))
    return steps, depths[steps] * 0, f"{np.nansum(depths[steps]):.0f} mm lost"


def accumulated(random, depths):
    """Book 2 to 10 days, with 5 mm or more and two wet days, to their last hour."""
    while True:
        steps = somewhere(random, depths, random.integers(2, 11) * DAY)
        days = depths[steps].reshape(-1, DAY).sum(axis=1)
        if days.sum() >= 5 and (days >= 1).sum() >= 2:
            break
    booked = np.full(len(days) * DAY, random.choice([0, np.nan]))
    booked[-1] = days.sum()
    return steps, booked, f"{days.sum():.0f} mm after {booked[0]:g}"


def clock(random, depths):
    """Move the rain by 1 to 24 hours, half of the time by only 1 or 2."""
    steps = whole_or_part(random, depths)
    hours = random.choice([1, 1, 2, 2, 3, 6, 12, 24]) * random.choice([-1, 1])
    return steps, np.roll(depths, hours)[steps], f"{hours:+} h"


def units(random, depths):
    """Confuse millimetres with tenths, centimetres or inches."""
    steps, factor = whole_or_part(random, depths), random.choice([10, 0.1, 25.4, 1 / 25.4])
    return steps, depths[steps] * factor, f"times {factor:.2g}"


def shift(random, depths):
    """Catch 40% or 50% less, or 60% or 100% more, from a time at least two years from each end."""
    steps = slice(random.integers(2 * YEAR, len(depths) - 2 * YEAR), len(depths))
    factor = random.choice([0.5, 0.6, 1.6, 2])
    return steps, (depths[steps] * factor).round(1), f"times {factor:g}"


def plant(random, depths):
    """Spoil two clocks, two units and one catch, and put 16 brief faults at the other gauges."""
    spoilt, planted = depths.copy(), []
    taken = np.zeros(depths.shape, dtype=bool)
    sites = random.permutation(len(depths))
    lasting = zip((clock, clock, units, units, shift), sites, strict=False)
    brief = [(f, random.choice(sites[5:])) for f in (impossible, stuck, false_dry, accumulated) * 4]
    for fault, site in (*lasting, *brief):
        steps, values, size = fault(random, depths[site])
        while taken[site, steps].any() or np.isnan(depths[site, steps]).mean() > 0.5:
            steps, values, size = fault(random, depths[site])
        spoilt[site, steps], taken[site, steps] = values, True
        planted.append((fault.__name__, site, steps, size))
    return spoilt, planted, taken


def trial(records, seed):
    """Give a row for each planted fault, and the shares of other values flagged and left out.

    A fault is found if over half of its values are flagged, and as the right kind. It is left
    out if over half are flagged as sure.
    """
    spoilt, planted, taken = plant(np.random.default_rng(seed), records["precipitation"].values)
    copy = records.assign(precipitation=records["precipitation"].copy(data=spoilt))
    quality, held = rb.check(copy), ~np.isnan(spoilt)
    flags, sure = quality.flags.values, quality.sure_flags.values > 0
    rows = []
    for kind, site, steps, size in planted:
        share = np.mean(flags[site, steps][held[site, steps]] & MASKS[kind] > 0)
        left_out = np.mean(sure[site, steps][held[site, steps]]) > 0.5
        days = (steps.stop - steps.start) / DAY
        rows.append((kind, seed, site, size, days, share, share > 0.5, left_out))
    columns = ["kind", "seed", "site", "size", "days", "flagged", "found", "left_out"]
    sound = held & ~taken
    return pd.DataFrame(rows, columns=columns), np.mean(flags[sound] > 0), np.mean(sure[sound])


def main():
    """Read the catchment that the command line names, and report on it."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("catchment")
    parser.add_argument("--seed", type=int, default=1000, help="that of the first trial")
    parser.add_argument("--trials", type=int, default=20)
    parser.add_argument("--misses", action="store_true", help="list the faults not found")
    asked = parser.parse_args()
    records = Catchment.open(asked.catchment).read_records(screened=False)
    report(records, range(asked.seed, asked.seed + asked.trials), asked.misses)


def report(records, seeds, misses):
    """Print the shares of faults found and of sound values flagged."""
    held = records["precipitation"].notnull().values
    quality = rb.check(records)
    flagged, sure = (np.mean(each.values[held] > 0) for each in (quality.flags, quality.sure_flags))
    print(f"With nothing planted: {flagged:.3%} flagged, {sure:.3%} left out")
    tables, flagged, sure = zip(*(trial(records, seed) for seed in seeds), strict=True)
    faults = pd.concat(tables)
    print(f"Outside the faults: {np.mean(flagged):.3%} flagged, {np.mean(sure):.3%} left out")
    counts = {
        "planted": ("found", "size"),
        "found": ("found", "sum"),
        "left_out": ("left_out", "sum"),
    }
    print(faults.groupby("kind").agg(**counts))
    print(faults[faults["kind"] == "shift"].groupby("size").agg(**counts))
    if misses:
        print(faults[~faults["found"]].sort_values("kind").round(2).to_string(index=False))


if __name__ == "__main__":
    main()
