"""Fit stochastic rainfall models to rain gauges, and simulate spatially coherent rain.

>>> network = rb.read_network("gauges.csv")  # doctest: +SKIP
>>> result = rb.fit(rb.read_records("rain.csv.gz", network))  # doctest: +SKIP
>>> cube = rb.simulate(result.model, years=100, seed=1)  # doctest: +SKIP
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from rainband.core.errors import InputError, ModelError, RainbandError, RainbandWarning
from rainband.core.version import VERSION

if TYPE_CHECKING:
    from rainband.analysis.comparison import compare
    from rainband.analysis.exploration.explore import explore
    from rainband.analysis.exploration.transects import transects
    from rainband.analysis.validation.validate import validate
    from rainband.catchment.run import run
    from rainband.climate.climate_models import change_factors
    from rainband.climate.perturbation import perturb
    from rainband.conditioning.disaggregation import disaggregate
    from rainband.fitting.fit import fit
    from rainband.models.exact import exact_statistics
    from rainband.network.reading import read_network
    from rainband.output.cube_file import simulate_to_file
    from rainband.output.export.exporting import export
    from rainband.output.model_file import load_model, save_model
    from rainband.output.statistics_file import load_statistics, save_statistics
    from rainband.output.table_file import save_table
    from rainband.records.quality.checking import check
    from rainband.records.reading import read_records
    from rainband.simulation.events import heaviest_events, simulate_events
    from rainband.simulation.simulate import simulate
    from rainband.simulation.storm_table import storm_catalogue
    from rainband.statistics.estimation import estimate_statistics

__version__ = VERSION
__all__ = [
    "InputError",
    "ModelError",
    "RainbandError",
    "RainbandWarning",
    "change_factors",
    "check",
    "compare",
    "disaggregate",
    "estimate_statistics",
    "exact_statistics",
    "explore",
    "export",
    "fit",
    "heaviest_events",
    "load_model",
    "load_statistics",
    "perturb",
    "read_network",
    "read_records",
    "run",
    "save_model",
    "save_statistics",
    "save_table",
    "simulate",
    "simulate_events",
    "simulate_to_file",
    "storm_catalogue",
    "transects",
    "validate",
]

# Loaded on first use, so that `rainband --help` does not wait for the scientific libraries.
_MODULES = {
    "disaggregate": "conditioning.disaggregation",
    "change_factors": "climate.climate_models",
    "perturb": "climate.perturbation",
    "check": "records.quality.checking",
    "compare": "analysis.comparison",
    "estimate_statistics": "statistics.estimation",
    "exact_statistics": "models.exact",
    "explore": "analysis.exploration.explore",
    "export": "output.export.exporting",
    "fit": "fitting.fit",
    "heaviest_events": "simulation.events",
    "load_model": "output.model_file",
    "load_statistics": "output.statistics_file",
    "read_network": "network.reading",
    "read_records": "records.reading",
    "run": "catchment.run",
    "save_model": "output.model_file",
    "save_statistics": "output.statistics_file",
    "save_table": "output.table_file",
    "simulate": "simulation.simulate",
    "simulate_events": "simulation.events",
    "simulate_to_file": "output.cube_file",
    "storm_catalogue": "simulation.storm_table",
    "transects": "analysis.exploration.transects",
    "validate": "analysis.validation.validate",
}
_NAMESPACES = {"models": "models", "plots": "plots"}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name in _NAMESPACES:
            return import_module(f"rainband.{_NAMESPACES[name]}")
        if name not in _MODULES:
            raise AttributeError(f"module 'rainband' has no attribute {name!r}")
        return getattr(import_module(f"rainband.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, *_NAMESPACES]
