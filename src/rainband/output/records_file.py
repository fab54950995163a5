"""records.nc: the depths as they were read, with the flags of their check."""

from rainband.core.drafts import written_whole
from rainband.core.files import PathLike, check_ending
from rainband.records.quality.findings import DEPTHS, Quality


def save_records(quality: Quality, path: PathLike) -> None:
    """Write checked records as a CF cube, with flags beside the unchanged depths."""
    check_ending(path, "A cube of records", "NetCDF")
    flags = str(quality.flags.name)
    cube = quality.records.assign({flags: quality.flags})
    cube = cube.assign_attrs(title="Rain gauge records, with quality flags")
    depths = [name for name in DEPTHS if name in cube]
    for name in depths:
        cube[name] = cube[name].assign_attrs(ancillary_variables=flags)
    encoding = {name: {"zlib": True, "complevel": 1} for name in (*depths, flags)}
    with written_whole(path) as draft:
        cube.to_netcdf(draft, engine="netcdf4", encoding=encoding)
