"""Plant faults in a catchment's records, and count how many `rainband.check` finds.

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


def plant(random, depths):
    """Spoil two gauges' clocks and two gauges' units, and put 16 brief faults among the others."""
    spoilt, planted = depths.copy(), []
    taken = np.zeros(depths.shape, dtype=bool)
    sites = random.permutation(len(depths))
    lasting = zip((clock, clock, units, units), sites, strict=False)
    brief = [(f, random.choice(sites[4:])) for f in (impossible, stuck, false_dry, accumulated) * 4]
    for fault, site in (*lasting, *brief):
        steps, values, size = fault(random, depths[site])
        while taken[site, steps].any() or np.isnan(depths[site, steps]).mean() > 0.5:
            steps, values, size = fault(random, depths[site])
        spoilt[site, steps], taken[site, steps] = values, True
        planted.append((fault.__name__, site, steps, size))
    return spoilt, planted, taken


def trial(records, seed):
    """Give a row for each planted fault, and the share of the other values that were flagged.

    A fault is found if over half of its values are flagged, and as the right kind.
    """
    spoilt, planted, taken = plant(np.random.default_rng(seed), records["precipitation"].values)
    copy = records.assign(precipitation=records["precipitation"].copy(data=spoilt))
    flags, held = rb.check(copy).flags.values, ~np.isnan(spoilt)
    rows = []
    for kind, site, steps, size in planted:
        share = np.mean(flags[site, steps][held[site, steps]] & MASKS[kind] > 0)
        rows.append((kind, seed, site, size, (steps.stop - steps.start) / DAY, share, share > 0.5))
    columns = ["kind", "seed", "site", "size", "days", "flagged", "found"]
    return pd.DataFrame(rows, columns=columns), np.mean(flags[held & ~taken] > 0)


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
    print(f"Flagged, with nothing planted: {np.mean(rb.check(records).flags.values[held] > 0):.3%}")
    tables, others = zip(*(trial(records, seed) for seed in seeds), strict=True)
    faults = pd.concat(tables)
    print(f"Flagged, outside the planted faults: {np.mean(others):.3%}")
    print(faults.groupby("kind")["found"].agg(planted="size", found="sum", share="mean").round(3))
    if misses:
        print(faults[~faults["found"]].sort_values("kind").round(2).to_string(index=False))


if __name__ == "__main__":
    main()
