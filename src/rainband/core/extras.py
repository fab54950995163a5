"""Asking for the optional packages, only when they are needed."""

from importlib.util import find_spec

from rainband.core.errors import InputError


def need_extra(package: str, purpose: str, extra: str = "scale") -> None:
    """Refuse a job whose package is not installed, and say how to get it."""
    if find_spec(package) is None:
        raise InputError(f'{purpose} needs {package}. Install it: pip install "rainband[{extra}]"')
