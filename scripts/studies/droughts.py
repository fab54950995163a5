"""Set the driest spells of long records beside those of their model.

python scripts/studies/droughts.py CATCHMENT
"""

import sys
import warnings

import shapely

import rainband as rb

if __name__ == "__main__":
    warnings.simplefilter("ignore", rb.RainbandWarning)
    catchment = rb.open_catchment(sys.argv[1])
    model = rb.fit(catchment, uncertainty=False).model
    seen = rb.droughts(model, observed=catchment, months=[12, 36, 60], seed=1).observed
    drier, wetter = seen["total"] < seen["model_low"], seen["total"] > seen["model_high"]
    counts = seen.assign(drier=drier, wetter=wetter, inside=~(drier | wetter))
    print(counts.groupby("months")[["inside", "drier", "wetter"]].sum())
    area = shapely.MultiPoint([(g.longitude, g.latitude) for g in model.network.gauges]).convex_hull
    print(rb.droughts(model, observed=catchment, areas=area, months=[12, 36, 60], seed=1).observed)
