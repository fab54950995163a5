"""Tables of statistics that lack some entries, as published ones do."""

from dataclasses import replace

import numpy as np

from rainband.statistics.table import STATISTICS, Statistics


def padded(statistics: Statistics) -> Statistics:
    """Give a table with every statistic and with lags 0 and 1, as NaN where it had none.

    A gauge whose resolution is unknown is taken to see rain exactly.
    """
    table = statistics.table
    if "other_site" not in table.dims:
        table = table.assign_coords(other_site=np.array(statistics.network.ids, dtype=object))
    if "lag" not in table.dims:
        table = table.assign_coords(lag=[0, 1])
    if not {0, 1} <= (lags := set(table["lag"].values.tolist())):
        table = table.reindex(lag=sorted({0, 1, *lags}))
    if np.isnan(statistics.resolution).any():
        table = table.assign(resolution=table["resolution"].fillna(0))
    is_bare = statistics.records is None
    if "monthly_rate" in table and table["monthly_rate"].isnull().all() and is_bare:
        table = table.drop_vars("monthly_rate")  # It would pass for records that are all gaps.
    absent = {
        name: (axes, np.full([table.sizes[axis] for axis in axes], np.nan))
        for name, (axes, _) in STATISTICS.items()
        if name not in table
    }
    if table is statistics.table and not absent:
        return statistics
    return replace(statistics, table=table.assign(absent))
