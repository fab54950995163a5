"""A table of change factors may carry remarks, but no misspelt statistic."""

import pytest

import rainband as rb
from rainband.climate.factor_table import read_factors


def read(folder, heading, cell):
    rows = "".join(f"{month},1.1,{cell if month == 2 else ''}\n" for month in range(1, 13))
    (folder / "factors.csv").write_text(f"month,mean,{heading}\n{rows}")
    return read_factors(folder / "factors.csv")


@pytest.mark.parametrize(
    ("heading", "cell"), [("Remarks", "2050"), ("Why", "from 12 models"), ("Uwagi", ""), ("", "")]
)
def test_a_column_of_remarks_is_passed_over(tmp_path, heading, cell):
    assert read(tmp_path, heading, cell).to_dict("list") == {"mean": [1.1] * 12}


@pytest.mark.parametrize("cell", ["1.3", "+30 %"])
def test_an_unknown_column_of_numbers_is_refused(tmp_path, cell):
    with pytest.raises(rb.InputError, match="Did you mean 'variance'"):
        read(tmp_path, "varience", cell)
