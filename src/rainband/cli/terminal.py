"""What the commands show: progress, warnings, tables and errors."""

import signal
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import typer
from rich import box
from rich.console import Console
from rich.progress import Progress as Bars
from rich.progress import TaskID
from rich.table import Table
from rich.text import Text

from rainband.core.errors import RainbandError, RainbandWarning
from rainband.core.progress import Progress

if TYPE_CHECKING:
    import pandas as pd

    from rainband.fitting.fit import FitResult

BAD_INPUT = 2
_SIGNALLED = 128


@contextmanager
def job() -> Iterator[Progress]:
    """Run a command: show its progress and warnings, and end a failure with a plain message."""
    console = Console(stderr=True, soft_wrap=True)
    bars = Bars(console=console, transient=True, disable=not console.is_terminal)
    tasks: dict[str, TaskID] = {}
    signals: list[int] = []
    warned: set[str] = set()

    def progress(task: str, done: int, total: int) -> None:
        if signals:  # Python drops an interrupt that lands in a finalizer.
            raise KeyboardInterrupt
        if task not in tasks:
            tasks[task] = bars.add_task(task)
            if bars.disable:
                console.print(Text(f"{task}..."))
        bars.update(tasks[task], completed=done, total=total)

    def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in warned:
            warned.add(str(message))
            console.print(Text.assemble(("Warning: ", "yellow"), str(message)))

    try:
        with _interruptible(signals), warnings.catch_warnings(), bars:
            warnings.simplefilter("always", RainbandWarning)
            warnings.showwarning = show_warning
            yield progress
    except (RainbandError, OSError) as error:
        console.print(Text.assemble(("Error: ", "bold red"), _with_advice(str(error), error)))
        raise typer.Exit(BAD_INPUT) from None
    except KeyboardInterrupt as error:
        console.print(Text(_with_advice("Stopped before the end.", error)))
        raise typer.Exit(_SIGNALLED + (signals[0] if signals else signal.SIGINT)) from None


@contextmanager
def _interruptible(received: list[int]) -> Iterator[None]:
    """Treat a request to end as Ctrl-C, so that drafts are tidied, and keep each signal."""

    def interrupt(number: int, frame: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    in_charge = threading.current_thread() is threading.main_thread()
    wanted = (signal.SIGINT, signal.SIGTERM) if in_charge else ()
    earlier = {number: signal.signal(number, interrupt) for number in wanted}
    try:
        yield
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


def _with_advice(message: str, error: BaseException) -> str:
    return " ".join([message, *getattr(error, "__notes__", ())])


def say(message: str) -> None:
    """Print a line just as it is written."""
    Console(soft_wrap=True).print(Text(message))


def show_fit(result: "FitResult") -> None:
    """Print the parameters, and each main target as fitted beside its observed value."""
    show_table("Parameters", result.model.to_frame().drop(columns="meaning"))
    if result.model.replicates:
        show_table("90% intervals", result.intervals)
    if len(result.aic):
        say("AIC: " + ", ".join(f"{season} {aic:.1f}" for season, aic in result.aic.items()))
    show_table("Fitted / observed, averaged over gauges or pairs", result.overview())


def show_table(title: str, frame: "pd.DataFrame") -> None:
    """Print a table with its index, and numbers to three figures."""
    flat = frame.reset_index()
    table = Table(title=Text(title, "bold"), title_justify="left", box=box.SIMPLE_HEAD)
    for column in flat:
        is_label = column in frame.index.names
        table.add_column(
            Text(str(column).replace("_", " ")), justify="left" if is_label else "right"
        )
    for row in flat.itertuples(index=False):
        table.add_row(*(Text(_cell(value)) for value in row))
    console = Console()
    # A table that is squeezed loses digits, so let a wide one run on instead.
    console.width = max(console.width, Console(width=10_000).measure(table).maximum)
    console.print(table)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "-" if value != value else f"{float(f'{value:.3g}'):g}"
    return str(value)
