"""Fit stochastic rainfall models to rain gauges, and simulate spatially coherent rain.

The examples in this package's docstrings use the files that these two commands write::

    rainband example demo
    rainband fit demo --out model.json

Examples
--------
>>> import rainband as rb
>>> result = rb.fit(rb.open_catchment("demo"))
>>> cube = rb.simulate(result.model, years=100, seed=1)
>>> table = rb.to_frame(cube)
"""

import lazy_loader

from rainband.core.version import VERSION

__version__ = VERSION

# The names in __init__.pyi are imported on first use, so that `rainband --help` is quick.
__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name not in ("models", "plots")]
