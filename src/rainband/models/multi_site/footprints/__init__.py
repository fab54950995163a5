"""Which sites a storm's cells hit. Every module in this folder is loaded, and so registered."""

import importlib
import pkgutil

from rainband.models.multi_site.footprints.footprint import Footprint, HitChances

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__ = ["Footprint", "HitChances"]
