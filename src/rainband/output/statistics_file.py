"""statistics.nc: a table of statistics with its network, able to stand in for the records."""

import json

import xarray as xr

from rainband.core.clock import Clock
from rainband.core.drafts import written_whole
from rainband.core.errors import InputError
from rainband.core.files import (
    PathLike,
    check_ending,
    check_format_version,
    existing_file,
    naming_file,
)
from rainband.core.seasons import to_seasons
from rainband.core.version import VERSION
from rainband.network.coordinates import network_of, site_coordinates
from rainband.statistics.possible import check_possible
from rainband.statistics.table import Statistics

FORMAT_VERSION = 1

_CONTENT = "rainband statistics"


def save_statistics(statistics: Statistics, path: PathLike) -> None:
    """Write statistics as NetCDF, with the gauges, seasons and notes that they belong to.

    The records themselves are left out. A model can be fitted from the file without them.

    Parameters
    ----------
    statistics
        From `estimate_statistics`.
    path
        The file to write. An earlier file is replaced only when the new one is whole.

    Examples
    --------
    >>> import rainband as rb
    >>> records = rb.read_records("demo/rain.csv", rb.read_network("demo/gauges.csv"))
    >>> statistics = rb.estimate_statistics(records, seasons="annual", durations=["1h", "1d"])
    >>> rb.save_statistics(statistics, "statistics.nc")
    """
    check_ending(path, "A table of statistics", "NetCDF")
    sites = site_coordinates(statistics.network)
    dataset = statistics.table.merge(sites).assign_attrs(
        content=_CONTENT,
        format_version=FORMAT_VERSION,
        rainband_version=VERSION,
        seasons=json.dumps(statistics.seasons),
        notes="\n".join(statistics.notes),
        **statistics.clock.to_attributes(),
        **sites.attrs,
    )
    encoding = {name: {"zlib": True} for name in statistics.table}
    with written_whole(path) as draft:
        dataset.to_netcdf(draft, engine="netcdf4", encoding=encoding)


def load_statistics(path: PathLike) -> Statistics:
    """Read statistics that `save_statistics` wrote.

    Parameters
    ----------
    path
        The NetCDF file.

    Returns
    -------
    Statistics
        The same statistics, without their records. `fit` takes them in place of records.

    Examples
    --------
    >>> import rainband as rb
    >>> records = rb.read_records("demo/rain.csv", rb.read_network("demo/gauges.csv"))
    >>> statistics = rb.estimate_statistics(records, seasons="annual", durations=["1h", "1d"])
    >>> rb.save_statistics(statistics, "statistics.nc")
    >>> rb.load_statistics("statistics.nc")["variance"].shape
    (1, 2, 6)
    """
    file = existing_file(path, "statistics")
    with naming_file(file):
        try:
            dataset = xr.load_dataset(
                file,
                engine="netcdf4",
                decode_times=xr.coders.CFDatetimeCoder(time_unit="s"),
                decode_timedelta=False,
            )
        except (OSError, RuntimeError, ValueError) as error:
            raise InputError("It is damaged, or is not NetCDF. Make it again.") from error
        attributes = dataset.attrs
        if attributes.get("content") != _CONTENT:
            raise InputError("It is not a file of statistics that rainband wrote.")
        check_format_version(attributes.get("format_version"), FORMAT_VERSION)
        network = network_of(dataset)
        table = dataset.drop_vars(list(site_coordinates(network).variables))
        table.attrs = {}
        statistics = Statistics(
            table,
            network,
            to_seasons(json.loads(attributes["seasons"])),
            Clock.from_attributes(attributes),
            tuple(attributes["notes"].splitlines()),
        )
        check_possible(statistics)
        return statistics
