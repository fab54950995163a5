"""The rain of cells with jitter, against its definition worked out one step at a time."""

import copy
import math

import numpy as np
import pytest

import rainband as rb
from rainband.models import CellJitter, TotalJitter
from rainband.models.catalogues.catalogue import Steps
from rainband.models.catalogues.hashing import normal_at, scramble
from rainband.models.catalogues.periods import Block
from rainband.models.catalogues.site_cells import SiteCells
from support.one_gauge import at_one_gauge, example

KINDS = [CellJitter, TotalJitter]


def rain_of(catalogue, steps):
    depths = np.zeros((1, steps.count), np.float32)
    if add_rain := catalogue.lay_down(None, steps):
        add_rain(depths, None)
    return depths[0]


def by_definition(jitter, rng, cells, block, steps):
    """Add up every step of every cell, in double precision."""
    step = min(jitter.jitter_duration / 10, 1 / 12)
    correlation, variance = math.exp(-step / jitter.jitter_duration), jitter.jitter_variance
    edges = block.origin + steps.begin + steps.hours * np.arange(steps.count + 1)
    key, depths = rng.integers(2**64, dtype=np.uint64), np.zeros(steps.count)
    for cell in np.argsort(cells.start):
        begin = block.origin + cells.start[cell]
        end, first = begin + cells.duration[cell], math.floor(begin / step)
        if isinstance(jitter, TotalJitter):
            key, first = np.uint64(block.key), first - round(30 * jitter.jitter_duration / step)
        else:
            key = np.uint64(scramble(key))
        value = normal_at(key, first)
        for at in range(first, math.floor(end / step) + 1):
            if (since := max(begin, at * step)) < (until := min(end, (at + 1) * step)):
                factor = math.exp(math.sqrt(variance) * value - variance / 2)
                depths += cells.intensity[cell] * factor * np.diff(edges.clip(since, until))
            value = correlation * value + math.sqrt(1 - correlation**2) * normal_at(key, at + 1)
    return depths


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("variance", "duration", "hours"), [(2.5, 0.05, 1), (0.5, 0.37, 1 / 12), (1, 3, 24), (0, 1, 1)]
)
def test_the_rain_is_that_of_the_definition(kind, variance, duration, hours):
    rng, jitter = np.random.default_rng(1), kind(jitter_variance=variance, jitter_duration=duration)
    # They cross both ends of the steps, and the end of the block's first year.
    cells = SiteCells(rng.uniform(8730, 8800, 30), *rng.exponential(1.5, (2, 30)))
    block, steps = Block(origin=8784, key=2**63 + 5), Steps(8742, hours, round(48 / hours))
    expected = by_definition(jitter, copy.deepcopy(rng), cells, block, steps)
    rain = rain_of(jitter.apply(rng, cells, block), steps)
    np.testing.assert_allclose(rain, expected, rtol=1e-5)


def test_blocks_share_one_total_jitter():
    jitter, one = TotalJitter(jitter_variance=0.5, jitter_duration=0.37), np.ones(1)
    early, late = (
        rain_of(
            jitter.apply(None, SiteCells(start * one, 2 * one, one), Block(origin, key=5)),
            Steps(start, 0.1, 20),
        )
        for origin, start in ((0, 87_650.3), (87_648, 2.3))
    )
    assert early.std() > 0.02
    np.testing.assert_allclose(early, late, rtol=1e-6)


@pytest.mark.parametrize("kind", KINDS)
def test_no_cells_give_no_rain(kind):
    jitter, cells = kind(jitter_variance=0.5, jitter_duration=0.2), SiteCells(*np.empty((3, 0)))
    assert not rain_of(jitter.apply(np.random.default_rng(1), cells, Block()), Steps(0, 1, 9)).any()


@pytest.mark.parametrize("name", ["bartlett_lewis_cell_jitter", "bartlett_lewis_total_jitter"])
def test_a_part_of_a_run_is_exactly_as_in_the_whole(name):
    model = at_one_gauge(example(name))
    whole = rb.simulate(model, years=4, seed=1, start="2049-01-01")["precipitation"]
    part = rb.simulate(model, years=2, seed=1, start="2050-03-07T05:00")["precipitation"]
    assert part.sum() > 0
    np.testing.assert_array_equal(part, whole.sel(time=part.time))
