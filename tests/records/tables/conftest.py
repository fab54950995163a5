import pandas as pd
import pytest

import rainband as rb
from support.synthetic import NETWORK


@pytest.fixture
def read(tmp_path):
    """Read text or a dict of sheets. Give the depths by time and gauge, with `attrs["notes"]`."""

    def read_table(table, network=NETWORK, name="west", **settings):
        if isinstance(table, str):
            (file := tmp_path / f"{name}.csv").write_text(table, encoding="utf-8")
        else:
            with pd.ExcelWriter(file := tmp_path / f"{name}.xlsx") as book:
                for sheet, cells in table.items():
                    cells.to_excel(book, sheet_name=sheet)
        records = rb.read_records(file, network, screened=False, **settings)
        rain = records["precipitation"].to_pandas().T.set_axis(records["site_id"].values, axis=1)
        rain.attrs = dict(records.attrs)
        return rain

    return read_table
