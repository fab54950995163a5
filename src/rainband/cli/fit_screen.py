"""What `run` and `fit` print: one screen, or with --details everything."""

from rainband.catchment.catchment import ASSUMED, Catchment
from rainband.cli.terminal import say, show_table, warn, wrapped
from rainband.core.errors import counted
from rainband.fitting.result import FitResult
from rainband.fitting.storm_text import basis_text, storm_text

# Of a screen of 40, the rest are for the names of tasks and the pointer to --details.
_LINES = 33


def show_fit(
    source: Catchment, result: FitResult, warnings: list[str], wrote: str, details: bool
) -> None:
    """Print what was read, the storm types, the verdict, the warnings and what was written."""
    kind = "statistics" if source.statistics_file else "records"
    basis = basis_text(result.model, "radar cell" if source.is_radar else "gauge")
    body = [
        *wrapped(f"{source.name}: read the {kind} of {basis}."),
        "",
        *storm_text(result.model, every_season=details).splitlines(),
        "",
        *wrapped(result.verdict or result.goodness_of_fit()),
        "",
    ]
    say("\n".join(body))
    if details:
        _show_tables(result)
        shown = warnings
    else:
        technical = (*result.parameter_warnings, *result.misfit_warnings)
        plain = [text for text in warnings if text not in technical]
        # The user wrote the catchment's notes, and usual assumptions are seldom news.
        plain.sort(key=lambda text: (text in source.settings.notes, text.startswith(ASSUMED)))
        shown = _that_fit(plain, _LINES - len(body) - len(wrapped(wrote)))
    for text in shown:
        warn(text)
    if not details:
        hidden = {*warnings} - {*shown, *result.parameter_warnings}
        say("\n".join(wrapped(_left_out(result, len(hidden)))))
    say(wrote)


def _that_fit(warnings: list[str], lines: int) -> list[str]:
    """Choose whole warnings, earliest first, that take no more than so many lines."""
    chosen = []
    for text in warnings:
        if (needed := len(wrapped(f"Warning: {text}"))) <= lines:
            chosen.append(text)
            lines -= needed
    return chosen


def _left_out(result: FitResult, hidden: int) -> str:
    said = []
    if result.parameter_warnings:
        said.append("The records leave some parameters uncertain.")
    if hidden:
        place = "report" if result.verdict else "model file"
        said.append(f"The {place} holds {counted(hidden, 'warning')} not shown here.")
    tables = "parameters, their intervals" if result.model.replicates else "parameters"
    return " ".join([*said, f"Add --details to print all the {tables}, targets and warnings."])


def _show_tables(result: FitResult) -> None:
    show_table("Parameters", result.model.to_frame().drop(columns="meaning"))
    if result.model.replicates:
        show_table("90% intervals", result.intervals)
    if len(result.aic):
        say("AIC: " + ", ".join(f"{season} {aic:.1f}" for season, aic in result.aic.items()))
    show_table("Fitted / observed, averaged over gauges or pairs", result.overview())
