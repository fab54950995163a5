"""The installed version, as saved files record it."""

from importlib.metadata import version

VERSION = version("rainband")
