"""The errors that bad input raises, and the wording that they share."""

from collections.abc import Iterable
from difflib import get_close_matches


class RainbandError(ValueError):
    """Something that the user can mend. The message says what, where and how."""


class InputError(RainbandError):
    """A file, setting or argument cannot be used."""


class ModelError(RainbandError):
    """A model is impossible, or cannot do what was asked of it."""


class RainbandWarning(UserWarning):
    """Something was assumed or dropped, or looks wrong."""


def listing(names: Iterable[object], limit: int = 15) -> str:
    """Join names for a message, cutting a long list short."""
    words = [str(name) for name in names]
    if len(words) > limit:
        return f"{', '.join(words[:limit])} and {len(words) - limit} more"
    return ", ".join(words)


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """Say that a name is unknown, and offer the likeliest alternative."""
    choices = list(known)
    close = get_close_matches(str(name), choices, n=1)
    advice = f"Did you mean {close[0]!r}? " if close else ""
    return f"Unknown {what} {name!r}. {advice}Choose from: {listing(choices)}."


def counted(number: int, noun: str) -> str:
    """Write '1 gauge' or '3 gauges'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
