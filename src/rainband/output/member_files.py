"""A folder of an ensemble's models, and the tables of how each was changed."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import pandas as pd

from rainband.climate.perturbation import Perturbation
from rainband.core.errors import InputError
from rainband.core.files import existing_file, naming_file
from rainband.core.folders import OutputFolder
from rainband.core.notes import without_notes
from rainband.models.rainfall_model import RainfallModel
from rainband.output.export.names import as_words
from rainband.output.model_file import load_model, save_model
from rainband.output.table_file import save_table
from rainband.tabular.tables import read_table

TABLE = "members.csv"
_TABLES = (TABLE, "factors.csv", "extremes.csv")


def member_files(names: Sequence[str]) -> list[str]:
    """Name the tables, and then a model file for each member."""
    with without_notes():  # The first table says which file is whose.
        return [*_TABLES, *(f"{word.strip('.')}.json" for word in as_words(names))]


def save_members(
    results: Mapping[str, Perturbation], factors: Mapping[str, pd.DataFrame], folder: OutputFolder
) -> pd.DataFrame:
    """Write `member_files`, and give the first table."""
    files = member_files([*results])
    members = pd.DataFrame(
        {
            "file": files[len(_TABLES) :],
            "mean_factor": [own["mean"].mean() for own in factors.values()],
            "warming": [own.attrs.get("warming") for own in factors.values()],
        },
        pd.Index([*results], name="member"),
    )
    extremes = {name: own.extremes for name, own in results.items()}
    tables = members, *(pd.concat(own, names=["member"]) for own in (factors, extremes))
    with folder.written(files) as drafts:
        for table, draft in zip(tables, drafts, strict=False):
            save_table(table.round(3), draft)
        for result, draft in zip(results.values(), drafts[len(_TABLES) :], strict=True):
            save_model(result.model, draft)
    return members


def load_members(folder: Path) -> dict[str, RainfallModel]:
    """Open the models that a folder's table lists."""
    with naming_file(file := existing_file(folder / TABLE, "an ensemble's table")):
        table = read_table(file, {"member", "file"})
        if not {"member", "file"} <= set(table) or table.empty:
            raise InputError("It needs the columns member and file, and a row for each model.")
    rows = zip(table["member"], table["file"], strict=True)
    return {str(name): load_model(folder / Path(str(own)).name) for name, own in rows}
