"""Synthetic rasters, and the check of a file against the CF conventions."""

import numpy as np
import rasterio
from compliance_checker.runner import CheckSuite, ComplianceChecker

UTM = "EPSG:32632"
# The north-west corner of a map that lies among the synthetic gauges.
WEST, NORTH = 564_000, 5_547_000


def write_raster(path, values, crs=UTM, cell=2000, corner=(WEST, NORTH), nodata=-9999, **options):
    """Save a map whose rows run from north to south."""
    values = np.asarray(values, dtype=np.float32)
    shape = dict(zip(("height", "width"), values.shape, strict=True))
    place = {"transform": rasterio.Affine(cell, 0, corner[0], 0, -cell, corner[1])} | options
    with rasterio.open(
        path, "w", count=1, dtype="float32", crs=crs, nodata=nodata, **shape, **place
    ) as file:
        file.write(values, 1)
    return path


def assert_follows_cf(path):
    CheckSuite.load_all_available_checkers()
    report = path.with_suffix(".txt")
    passed, _ = ComplianceChecker.run_checker(
        str(path), ["cf:1.11"], 0, "normal", output_filename=str(report)
    )
    assert passed, report.read_text()
