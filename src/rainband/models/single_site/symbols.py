"""Single-site models from the symbols that the papers use."""

from collections.abc import Callable, Mapping

from rainband.core.errors import ModelError, listing, unknown
from rainband.models.parts.intensities import Exponential, Gamma
from rainband.models.single_site.single_site import SingleSite
from rainband.network.places import Domain


class _Symbols(dict[str, float]):
    """Notes which symbols are read, and works out those that follow from others."""

    def __init__(self, values: Mapping[str, float]) -> None:
        super().__init__(values)
        self.unread = set(values)

    def __getitem__(self, symbol: str) -> float:
        self.unread.discard(symbol)
        return super().__getitem__(symbol)

    def __missing__(self, symbol: str) -> float:
        if symbol == "beta" and "kappa" in self:
            return self["kappa"] * self["eta"]
        if symbol == "gamma" and "phi" in self:
            return self["phi"] * self["eta"]
        if symbol == "gamma" and "mu_C" in self:
            return self["beta"] / (self["mu_C"] - 1)
        raise ModelError(f"The symbol {symbol} is missing. Add it.")


_Formula = Callable[[_Symbols], float]

_USUAL: dict[str, _Formula] = {
    "storm_rate": lambda s: s["lambda"],
    "cells_per_storm": lambda s: s["mu_C"],
    "cell_delay": lambda s: 1 / s["beta"],
    "cell_rate": lambda s: s["beta"],
    "storm_end_rate": lambda s: s["gamma"],
    "relative_cell_rate": lambda s: s["kappa"],
    "relative_end_rate": lambda s: s["phi"],
    "quiet_spell": lambda s: 1 / s["lambda"],
    "stormy_spell": lambda s: 1 / s["mu"],
    "quiet_cell_rate": lambda s: s["phi1"],
    "stormy_cell_rate": lambda s: s["phi2"],
    "cell_duration": lambda s: 1 / s["eta"],
    "duration_shape": lambda s: s["alpha"],
    "intensity_mean": lambda s: s["mu_X"],
    "intensity_shape": lambda s: s["shape"],
    "intensity_fall": lambda s: s["c"],
    "intensity_decay": lambda s: s["beta"],
    "pulse_rate": lambda s: s["xi"],
    "jitter_variance": lambda s: s["sigma2_Z"],
    "jitter_duration": lambda s: 1 / s["rate_Z"],
}
# By the last word of a model's name.
_SPECIAL: dict[str, dict[str, _Formula]] = {
    "pareto": {
        "duration_shape": lambda s: s["omega"],
        "cell_duration": lambda s: s["omega"] / (s["eta"] * (s["omega"] - 1)),
    },
    "random": {"cell_duration": lambda s: s["nu"] / (s["alpha"] - 1)},
    "scaled": {
        "cell_duration": lambda s: s["nu"] / (s["alpha"] - 1),
        "intensity_mean": lambda s: s["iota"] * (s["alpha"] - 1) / s["nu"],
    },
    "falling": {"intensity_mean": lambda s: s["f"] * s["eta"] / (s["c"] + s["eta"])},
    "peaked": {"intensity_mean": lambda s: s["f"] * s["eta"] / (s["c"] + s["eta"]) ** 2},
    "decaying": {"cell_duration": lambda s: s["d"]},
}


def from_symbols(model: str, symbols: Mapping[str, float]) -> SingleSite:
    """Build a single-site storm type from parameters as a paper prints them.

    Parameters
    ----------
    model
        Its name, such as ``"poisson"``.
    symbols
        Values in hours and mm, under the names of the paper's symbols. An error names any that is
        missing or unused. Intensities are exponential, or gamma if there is a ``"shape"``.

    Returns
    -------
    SingleSite
        A storm type for a `SeasonModel`.

    Examples
    --------
    >>> import rainband as rb
    >>> storms = rb.models.from_symbols("poisson", {"lambda": 0.03, "eta": 2, "mu_X": 3.3})
    >>> storms.cells
    RectangularCells(cell_duration=0.5)
    """
    kinds = SingleSite.models()
    if model not in kinds:
        raise ModelError(unknown("single-site model", model, kinds))
    storms, parts = kinds[model]
    law, domain = Gamma if "shape" in symbols else Exponential, Domain.nowhere()
    inner = {role: part.initial(domain) for role, part in (parts | {"intensity": law}).items()}
    template = storms.initial(domain, **inner)
    formulae, given = _USUAL | _SPECIAL.get(model.rpartition("_")[2], {}), _Symbols(symbols)
    if min(symbols.get("omega", 2), symbols.get("alpha", 2)) <= 1:
        raise ModelError("omega and alpha must be above 1, or cells last for ever on average.")
    try:
        values = {name: formulae[name](given) for name, *_ in template.parameters()}
    except ZeroDivisionError:
        raise ModelError("A rate of 0 is impossible here. It must be above 0.") from None
    if given.unread:
        raise ModelError(f"{model} has no use for {listing(sorted(given.unread))}.")
    return template.replace(**values)
