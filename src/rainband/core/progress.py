"""How long jobs tell of their progress without printing."""

from collections.abc import Callable

Progress = Callable[[str, int, int], None]
"""Called with a task's name, the work done so far and the work in all."""


def silent(task: str, done: int, total: int) -> None:
    """Show no progress."""
