import io

import numpy as np
import pytest

from smacofpy.errors import InputError, InputWarning
from smacofpy.proximities.files import read_table


def read(text, **options):
    return read_table(io.StringIO(text), **options)


@pytest.mark.parametrize(
    ("text", "rows", "columns"),
    [
        ("x,y\n1.5,2\n3,NA\n5,6", "123", "xy"),
        ("1.5,2\n3,\n5,6", "123", "12"),
        ("a 1.5 2\nb 3 NA\nc 5 6", "abc", "12"),
        ("x y\n7 1.5 2\n8 3 NA\n9 5 6", "789", "xy"),
        ("Survey\n\nsite;x;y\n7;1,5;2\n8;3;-\n9;5;6\n\nFrom a notebook", "789", "xy"),
        (",0,1\n0,1.5,2\n1,3,\n2,5,6", "012", "01"),
        ("# From biom\n#OTU ID\tx\ty\n7\t1.5\t2\n8\t3\t\n9\t5\t6", "789", "xy"),
        ("town,x,y\nNA,1.5,2\n007,3,\nc,5,6", ["NA", "007", "c"], "xy"),
    ],
)
def test_labels_are_told_from_values(text, rows, columns):
    table = read(text, transpose=False)
    assert (list(table.index), list(table.columns)) == (list(rows), list(columns))
    np.testing.assert_array_equal(table, [[1.5, 2], [3, np.nan], [5, 6]])


def test_columns_of_text():
    text = "x,soil,y\n1,clay,2\n3,sand,4\n5,clay,6"
    with pytest.raises(InputError, match="exclude='soil'"):
        read(text)
    assert read(text, exclude="soil").to_dict("list") == {"x": [1, 3, 5], "y": [2, 4, 6]}
    assert read(text, keep_text=True).iloc[1].tolist() == [3, "sand", 4]
    groups = read("site,soil\na,clay\nb,sand", keep_text=True)
    assert groups["soil"].to_dict() == {"a": "clay", "b": "sand"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x,y\n1,2\n3,4o\n5,6", r"row 3, column 2 \('y'\) holds '4o'"),
        ("x,y\n1,2\n3o,4\n5,6", r"row 3, column 1 \('x'\) holds '3o'"),
        ("x,y,z\n1,2,3\n3,4\n5,6,7", "Row 3 has 2 cells where 3"),
        ("x,y\n1,2\n3,4,5\n5,6", "Row 3 has 3 cells where 2"),
        ("site,x\na,lost\nb,3\nc,4", "row 2, column 2"),
        ("x,x\n1,2\n3,4", "Duplicate column labels: 'x'"),
        ("g,x\na,2\na,4", "Duplicate row labels: 'a'"),
        ("k,x\n1,5\n2,3\n3,8\n4,1", "row_labels=True"),
        ("0,1\n1.5,2\n3,4.5", "header=True"),
        ("land,1990,2000\na,1,2\nb,3,4", "header=True"),
    ],
)
def test_bad_and_ambiguous_tables(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize("mark", [",", ";", "\t", "|"])
def test_labels_that_end_in_a_number_are_not_split(mark):
    wins = "winner,loser\nGrave 1,Grave 2\nGrave 2,Grave 3\n".replace(",", mark)
    table = read(wins, keep_text=True, header=True, row_labels=False)
    assert table.to_dict("list") == {
        "winner": ["Grave 1", "Grave 2"],
        "loser": ["Grave 2", "Grave 3"],
    }
    depths = read("Site,depth\nNorth Pit 1,3\nNorth Pit 2,5\n".replace(",", mark))
    assert depths["depth"].to_dict() == {"North Pit 1": 3, "North Pit 2": 5}


def test_a_first_column_of_codes_is_not_taken_for_a_variable_in_silence():
    rows = "".join(f"{100 + 3 * k},{k % 3},{k % 4}\n" for k in range(8))
    with pytest.warns(InputWarning, match="row_labels=True"):
        assert read("Layer,a,b\n" + rows).shape == (8, 3)
    assert read("Layer,a,b\n" + rows, row_labels=False).shape == (8, 3)
    assert read("Context,a,b\n" + rows).index[1] == "103"


def test_totals_are_pointed_out():
    with pytest.warns(InputWarning, match="last row, 'Total'"):
        read("site,a,b\nx,1,2\ny,3,4\nTotal,4,6\n")
    with pytest.warns(InputWarning, match="last column, 'sum'"):
        read("site,a,b,sum\nx,1,2,3\ny,3,4,7\n")
    assert read("site,a,b\nShell,1,2\nBP,3,4\nTotal,2,6\n").shape == (3, 2)


def test_commas_in_every_label_do_not_divide_a_spaced_table():
    table = read("Name,initial x y\nSmith,J 1 2\nJones,K 3 4\n")
    assert table["y"].to_dict() == {"Smith,J": 2, "Jones,K": 4}
