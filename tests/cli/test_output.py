import argparse

import numpy as np
import pandas as pd
import pytest
from openpyxl import load_workbook
from stockpaper.cli.output import add_out_option, write_table

FRAME = pd.DataFrame(
    {"=fleet": ["=1+1", "@x", "Côte", "-5"], "catch": [1 / 3, -2, np.nan, 0.1 + 0.2]}
)
CSV = "'=fleet,catch\n'=1+1,0.333333333333\n'@x,-2\nCôte,\n-5,0.3\n"


def test_csv_keeps_precision_and_no_name_is_a_formula(capsys, tmp_path):
    write_table(FRAME)
    write_table(FRAME, tmp_path / "out.csv")
    assert capsys.readouterr().out == CSV
    assert (tmp_path / "out.csv").read_bytes() == CSV.encode("utf-8-sig")


def test_a_workbook_holds_names_as_text_and_numbers_as_numbers(tmp_path):
    write_table(FRAME, tmp_path / "out.xlsx")
    names, catches = load_workbook(tmp_path / "out.xlsx").active.columns
    assert [(cell.value, cell.data_type) for cell in names] == [
        (name, "s") for name in ["=fleet", *FRAME["=fleet"]]
    ]
    assert [cell.value for cell in catches[1:4]] == [pytest.approx(1 / 3), -2, None]


def test_a_failed_write_keeps_the_old_file(tmp_path):
    (tmp_path / "out.xlsx").write_bytes(b"old")
    with pytest.raises(ValueError, match="Cannot convert"):
        write_table(pd.DataFrame({"a": [object()]}), tmp_path / "out.xlsx")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize(
    ("out", "said"), [("out.txt", ".csv or .xlsx"), ("no/out.csv", "does not exist")]
)
def test_a_bad_out_file_is_refused_before_any_work(capsys, out, said):
    parser = argparse.ArgumentParser()
    add_out_option(parser)
    with pytest.raises(SystemExit):
        parser.parse_args(["--out", out])
    assert said in capsys.readouterr().err
