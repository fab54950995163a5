"""What a fit returns, and how it shows itself."""

from dataclasses import dataclass
from textwrap import fill

import pandas as pd

from rainband.core.display import html_display
from rainband.core.errors import counted
from rainband.fitting.intervals import parameter_intervals
from rainband.fitting.storm_text import WIDTH, basis_text, storm_text
from rainband.models.rainfall_model import RainfallModel


@dataclass(frozen=True, repr=False)
class FitResult:
    """A fitted model, and how well it fits.

    Attributes
    ----------
    model
        Ready for `simulate` and `save_model`.
    summary
        Each season's targets: the observed and fitted values, averaged over gauges or pairs,
        their root-mean-square difference, and the sampling error of one gauge or pair.
    warnings
        What was assumed, and any reasons to distrust the fit.
    aic
        Akaike's criterion by season, for a Whittle fit. Of fits to one record, the lowest is best.
    verdict
        From `run`, the headline of its report.
    """

    model: RainfallModel
    summary: pd.DataFrame
    warnings: tuple[str, ...]
    aic: "pd.Series[float]"
    verdict: str = ""
    # Those of the warnings that list parameters, and those that list targets.
    parameter_warnings: tuple[str, ...] = ()
    misfit_warnings: tuple[str, ...] = ()

    @property
    def intervals(self) -> pd.DataFrame:
        """The parameters' 90% intervals. It is empty if the model has no replicates."""
        return parameter_intervals(self.model)

    def overview(self) -> pd.DataFrame:
        """Tabulate the targets as "fitted / observed", with a column for each season."""
        cells = self.summary.apply(lambda row: f"{row.fitted:.3g} / {row.observed:.3g}", axis=1)
        order = cells.droplevel("season").index.unique()
        return cells.unstack("season", fill_value="-").loc[order, cells.index.unique("season")]

    def goodness_of_fit(self) -> str:
        """Say in a sentence or two how well the targets are met."""
        aims = self.summary[self.summary["observed"] != 0]
        errors = (aims["fitted"] / aims["observed"] - 1).abs()
        said = [
            f"Of the {counted(len(errors), 'statistic')} compared, the model meets half within "
            f"{errors.median():.1%}, and nine in ten within {errors.quantile(0.9):.1%}."
        ]
        if self.misfit_warnings:
            said.append("The fit is poor for some. Try more storm types or another model.")
        if len(self.aic):
            said.append(f"The AIC, summed over the seasons, is {self.aic.sum():.1f}.")
        return " ".join(said)

    def __repr__(self) -> str:
        more = "See .model.to_frame() for the parameters, and .summary for the targets."
        if self.warnings:
            more += f" Read the {counted(len(self.warnings), 'warning')} in .warnings."
        parts = [
            f"<FitResult for {basis_text(self.model)}>",
            storm_text(self.model),
            *(fill(text, WIDTH) for text in (self.goodness_of_fit(), self.verdict, more) if text),
        ]
        return "\n\n".join(parts)

    def _repr_html_(self) -> str:
        return html_display(
            f"A model fitted to {basis_text(self.model)}",
            "Storms, as one point sees them on average:",
            self.model.describe().dropna(axis="columns", how="all"),
            f"{self.goodness_of_fit()} {self.verdict}".strip(),
            notes=self.warnings,
        )
