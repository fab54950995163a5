"""Turning daily totals into finer rain, with the help of any finer gauges."""

from dataclasses import replace

import xarray as xr

from rainband.conditioning.disaggregation import Disaggregation, fitted_gauges
from rainband.conditioning.filling import Filling
from rainband.core.cube import accumulations, clock_of, coarse_totals
from rainband.core.durations import DAY, Duration
from rainband.models.rainfall_model import RainfallModel


def disaggregate(
    model: RainfallModel,
    daily: xr.Dataset,
    *,
    seed: int | None = None,
    step: Duration | None = None,
    realizations: int | None = None,
) -> xr.Dataset:
    """Turn daily totals into finer rain that adds up to them at every gauge.

    Each wet day takes its timing from an analogue: a simulated day of the same season on which
    the gauges had similar totals. If some gauges are finer, they keep their measured depths and
    the others follow their timing, as in `fill`. A missing day stays missing.

    Parameters
    ----------
    model
        Fitted to sub-daily records of the same gauges.
    daily
        Daily records from `read_records`, at some or all of the model's gauges. Some gauges
        may have shorter steps.
    seed
        A whole number from 0. Without one, a seed is picked and kept in ``attrs["seed"]``.
    step
        Any number of minutes that divides a day. By default, the step of the model's records, or
        an hour if those were daily; but with finer gauges, theirs.
    realizations
        The size of an ensemble, which gets a leading `realization` dimension.

    Returns
    -------
    xarray.Dataset
        A cube like those of `simulate`. Its attribute ``scaling`` says how far the analogues had
        to be scaled to meet the totals. With finer gauges, it says how much was shared out.

    Examples
    --------
    >>> import rainband as rb
    >>> model = rb.load_model("model.json")
    >>> daily = rb.read_records("demo/rain.csv", model.network, step="1d").isel(time=slice(30))
    >>> hourly = rb.disaggregate(model, daily, seed=1)
    >>> hourly["precipitation"].shape
    (6, 720)
    >>> bool(abs(hourly["precipitation"].sum() - daily["precipitation"].sum()) < 0.01)
    True
    """
    return disaggregation_of(model, daily, seed, step, realizations).to_cube()


def disaggregation_of(
    model: RainfallModel,
    daily: xr.Dataset,
    seed: int | None,
    step: Duration | None,
    realizations: int | None,
) -> Disaggregation | Filling:
    """Check a request, and choose how to meet it. The arguments are those of `disaggregate`."""
    fitted_gauges(model, daily)
    if clock_of(daily).step == DAY or not (coarse_totals(daily) or accumulations(daily)):
        return Disaggregation.of(model, daily, seed, step, realizations)
    run = Filling.of(model, daily, seed=seed, step=step, realizations=realizations)
    return replace(run, keeps_gaps=True)
