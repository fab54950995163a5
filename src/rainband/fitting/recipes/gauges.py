"""The recipes for a network of gauges. The others are changes to these."""

from dataclasses import replace

from rainband.fitting.recipes.recipe import Recipe
from rainband.fitting.recipes.targets import flood_targets, usual_targets
from rainband.fitting.stages import bootstrap, maxima, radar, rain_days, replicates, seasons, year
from rainband.fitting.terms.moments import Moments
from rainband.fitting.terms.observations import TypicalGauge, TypicalGaugeForFloods
from rainband.fitting.terms.rare_depths import RareDepths
from rainband.fitting.terms.typical import EvenShares, TypicalValues
from rainband.fitting.terms.whittle import Whittle

_PREPARE = seasons.CHECK_RECORDS, radar.HOLD_STRUCTURE, seasons.SPREAD_HEADINGS
_FINISH = (
    maxima.MATCH_MAXIMA,
    seasons.ADJUST_GAUGES,
    seasons.MIRROR_HEADINGS,
    year.COMPLETE_YEAR,
    replicates.REPLICATE,
    bootstrap.BOOTSTRAP,
)

BANDS = Recipe(
    name="bands",
    # Their misfit has many minima, and their typical values together are no likely model.
    settings={"storm_types": 2, "starts": 6, "match_maxima": False},
    starts_at_typical=False,
    terms={
        Moments: 1,
        Whittle: 1,
        TypicalValues: 1,
        RareDepths: 1,
    },
    stages=(*_PREPARE, seasons.SEARCH, *_FINISH),
    targets=usual_targets,
    pooling=TypicalGauge,
    widening={},
)

MOVING_CELLS = replace(
    BANDS,
    name="moving cells",
    settings={},
    starts_at_typical=True,
    terms={
        **BANDS.terms,
        EvenShares: 1,
    },
    stages=(*_PREPARE, seasons.HOLD_GRAIN, seasons.SEARCH, rain_days.HOLD_RAIN_DAYS, *_FINISH),
    targets=flood_targets,
    pooling=TypicalGaugeForFloods,
)
