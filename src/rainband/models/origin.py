"""Where a model's parameters came from."""

from typing import Annotated

from pydantic import Field

from rainband.core.schema import Schema


class Origin(Schema):
    """What a model was fitted to.

    Attributes
    ----------
    period
        The first and last month of the records, as in ``"2005-01/2021-12"``.
    targets
        The statistics that the fit aimed at, in words.
    """

    period: Annotated[str, Field(pattern=r"^\d+-\d\d/\d+-\d\d$")] | None = None
    targets: tuple[str, ...] = ()

    def is_apart_from(self, period: str | None) -> bool:
        """Tell whether the fit is known to have seen nothing of a period."""
        if self.period is None or period is None:
            return False
        (first, last), (begin, end) = (
            [month.zfill(12) for month in text.split("/")] for text in (self.period, period)
        )
        return last < begin or end < first
