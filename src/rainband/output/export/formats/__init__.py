"""One module for each model that rain is exported to.

A module sets `FORMAT` to its subclass of `ExportFormat`, and its name is that of the format, with
hyphens for underscores. None is imported here, so that a command's help can list them quickly.
"""

from pkgutil import iter_modules

FORMAT_MODULES = {
    module.name.replace("_", "-"): f"{__name__}.{module.name}" for module in iter_modules(__path__)
}
