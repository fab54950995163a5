"""What the commands show: progress, warnings, tables and errors."""

import signal
import textwrap
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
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

BAD_INPUT = 2
MOST_ROWS = 20
_SIGNALLED = 128
_WIDEST = 100


@contextmanager
def job(held: list[str] | None = None) -> Iterator[Progress]:
    """Run a command: show its progress and warnings, and end a failure with a plain message.

    Given a list as `held`, warnings go into it for the caller to show, unless the command fails.
    """
    console = Console(stderr=True, soft_wrap=True)
    bars = Bars(console=console, transient=True, disable=not console.is_terminal)
    tasks: dict[str, TaskID] = {}
    # Reading files and drawing reports have no known length, but must not look like a hang.
    between_tasks = bars.add_task("Working", total=None)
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
        bars.update(between_tasks, visible=done >= total)

    def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in warned:
            warned.add(str(message))
            if held is None:
                console.print(_warning(str(message)))
            else:
                held.append(str(message))

    try:
        with _interruptible(signals), warnings.catch_warnings(), _shown_on_failure(held), bars:
            warnings.simplefilter("always", RainbandWarning)
            warnings.showwarning = show_warning
            yield progress
    except (RainbandError, OSError, MemoryError, KeyboardInterrupt) as error:
        if not (signals or isinstance(error, KeyboardInterrupt)):
            cause = f"Memory ran out. {error}" if isinstance(error, MemoryError) else str(error)
            console.print(Text.assemble(("Error: ", "bold red"), _with_advice(cause, error)))
            raise typer.Exit(BAD_INPUT) from None
        with suppress(OSError):  # The terminal may have been closed.
            console.print(Text(_with_advice("Stopped before the end.", error)))
        raise typer.Exit(_SIGNALLED + (signals[0] if signals else signal.SIGINT)) from None


@contextmanager
def _shown_on_failure(held: list[str] | None) -> Iterator[None]:
    try:
        yield
    except BaseException:
        for message in held or ():
            warn(message)
        raise


@contextmanager
def _interruptible(received: list[int]) -> Iterator[None]:
    """Treat a request to end as Ctrl-C, so that drafts are tidied, and keep each signal."""

    def interrupt(number: int, frame: object) -> None:
        received.append(number)
        # A closing terminal signals twice, and the second must not cut the tidying short.
        if len(received) == 1 or number == signal.SIGINT:
            raise KeyboardInterrupt

    in_charge = threading.current_thread() is threading.main_thread()
    wanted = [signal.SIGINT, signal.SIGTERM]
    # Windows has no such signal, and nohup asks for it to be ignored.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:
        wanted.append(signal.SIGHUP)
    earlier = {number: signal.signal(number, interrupt) for number in wanted if in_charge}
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


def wrapped(text: str) -> list[str]:
    """Break a paragraph into lines that fit the terminal, keeping paths and ids whole."""
    width = min(Console().width, _WIDEST)
    return textwrap.wrap(text, width, break_long_words=False, break_on_hyphens=False)


def warn(message: str) -> None:
    """Print a warning."""
    Console(stderr=True, soft_wrap=True).print(_warning(message))


def _warning(message: str) -> Text:
    return Text.assemble(("Warning: ", "yellow"), message)


def show_table(title: str, frame: "pd.DataFrame") -> None:
    """Print a table with its index, and numbers to three figures."""
    flat = frame.reset_index()
    table = Table(box=box.SIMPLE_HEAD)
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
    # As the table's own title, it would be wrapped to the width of a narrow one.
    console.print(Text(title, "bold"), table)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return "-" if value != value else f"{float(f'{value:.3g}'):g}"
    return str(value)
