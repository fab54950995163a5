"""Comparing models on a catchment, from its files to a table and a plot."""

from collections.abc import Mapping, Sequence
from typing import Any

from rainband.analysis.comparison import Comparison, compare
from rainband.catchment.catchment import Catchment
from rainband.core.errors import RainbandError
from rainband.core.files import PathLike
from rainband.core.folders import OutputFolder
from rainband.core.notes import note
from rainband.core.progress import Progress
from rainband.core.workers import Workers
from rainband.fitting.evidence import Evidence
from rainband.fitting.plan import Plan
from rainband.fitting.settings import FitSettings, is_single_site, model_kinds
from rainband.output.model_file import save_model
from rainband.report.figures import comparison as comparison_plot
from rainband.statistics.table import Statistics

_SUMMARIES = ("comparison.csv", "comparison.png")


def compare_catchment(
    catchment: PathLike,
    out: PathLike,
    models: Sequence[str] | None,
    period: str | None,
    gauges: Sequence[str] | None,
    overrides: Mapping[str, Any],
    workers: Workers,
    progress: Progress,
) -> Comparison:
    """Write comparison.csv, comparison.png and a file for each model into a folder."""
    source = Catchment.open(catchment)
    settings = source.fit_settings(**overrides)
    folder = OutputFolder(out, "compare", source.inputs)
    folder.check(_SUMMARIES)
    observed = source.observe(period, settings.get("seasons"), gauges)
    models = models or _suitable(observed, settings)
    folder.check(f"{name}.json" for name in model_kinds() if name in models)
    comparison = compare(observed, models, workers=workers, progress=progress, **settings)
    files = [*_SUMMARIES, *(f"{name}.json" for name in comparison.fits)]
    with folder.written(files) as (table_draft, picture_draft, *drafts):
        comparison.table.to_csv(table_draft, float_format="%.4g")
        comparison_plot.comparison(comparison).savefig(picture_draft, format="png", dpi=110)
        for result, draft in zip(comparison.fits.values(), drafts, strict=True):
            save_model(result.model, draft)
    return comparison


def _suitable(observed: Statistics, settings: dict[str, Any]) -> list[str]:
    """Name the models that can be fitted to this network with these settings."""
    refusals = {}
    names = [name for name in model_kinds() if is_single_site(name) == (len(observed.network) == 1)]
    for name in names:
        try:
            own: dict[str, Any] = settings | {"model": name}
            Plan.of(asked := FitSettings(**own), Evidence.of(observed, asked))
        except RainbandError as error:
            refusals[name] = error
    suitable = [name for name in names if name not in refusals]
    for name, refusal in refusals.items():
        if not suitable:
            raise refusal
        note(f"Left out {name}. {refusal}")
    return suitable
