"""Files as R and spreadsheet libraries write them."""

import io
import shutil
import subprocess

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import smacofpy as s

SCRIPT = """
m <- matrix(c(0, 1, 2, 1, 0, 3, 2, 3, 0), 3, dimnames = list(c("a", "b", "c"), c("a", "b", "c")))
unnamed <- as.table(m); names(dimnames(unnamed)) <- c("", "")
twice <- m; names(dimnames(twice)) <- c("town", "town")
half <- m; dimnames(half) <- list(town = rownames(m), other = NULL)
d <- as.dist(m); attr(d, "call") <- quote(dist(x = y, "euclidean")); attr(d, "f") <- function(x) x
frame <- as.data.frame(m)
pairs <- data.frame(from = factor(c("a", "a", "b")), to = factor(c("b", "c", "c")), km = 1:3)
repeated <- list(x = m, x = 2 * m)
f <- function(x) x; model <- lm(a ~ b, frame); e <- new.env(); grades <- factor(c("u", NA, "v"))
set.seed(1); save.image("all.RData"); save(d, f, model, .Random.seed, file = "one.RData")
bytes <- as.raw(1:3); save(d, bytes, file = "raw.RData")
"""


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    pytest.importorskip("rdata")
    if not shutil.which("Rscript"):
        pytest.skip("needs R")
    folder = tmp_path_factory.mktemp("r")
    (folder / "save.R").write_text(SCRIPT)
    subprocess.run(["Rscript", "save.R"], cwd=folder, check=True, capture_output=True)
    return folder


@pytest.mark.parametrize("name", ["m", "unnamed", "twice", "half", "d", "frame", "pairs"])
def test_tables_in_a_working_r_session(saved, name):
    table = s.read_dissimilarities(saved / "all.RData", sheet=name)
    assert list(table.index) == list("abc")
    assert_array_equal(table, [[0, 1, 2], [1, 0, 3], [2, 3, 0]])


def test_r_objects_that_are_no_tables(saved):
    assert s.read_dissimilarities(saved / "one.RData").shape == (3, 3)
    assert len(s.read_sources(saved / "all.RData", sheet="repeated")) == 2
    with pytest.raises(s.InputError, match=r"RAW.*saveRDS"):
        s.read_dissimilarities(saved / "raw.RData")


def workbook(*results):
    xlsxwriter = pytest.importorskip("xlsxwriter")
    pytest.importorskip("openpyxl")
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet = book.add_worksheet()
        for i, row in enumerate([["", *"abc"], ["a", 0, 1, 2], ["b", 1, 0, 3], ["c", 2, 3, 0]]):
            sheet.write_row(i, 0, row)
        for cell, result in zip(("D2", "B4"), results, strict=True):
            sheet.write_formula(cell, "=1+1", None, result)
    return io.BytesIO(stream.getvalue())


def test_uncalculated_formulas_are_not_zeros():
    assert s.read_dissimilarities(workbook(2, 2)).loc["a", "c"] == 2
    with pytest.raises(s.InputError, match=r"row 2, column 4 .* never calculated"):
        s.read_dissimilarities(workbook(0, 0))
    with pytest.warns(s.InputWarning, match="row 4, column 2"):
        s.read_dissimilarities(workbook(2, 0))


def test_numbered_pairs_are_sorted():
    table = s.read_dissimilarities(io.StringIO("2 10 1\n10 3 2\n3 2 4"), layout="pairs")
    assert list(table.index) == ["2", "3", "10"]
    assert_array_equal(table, [[0, 4, 1], [4, 0, 2], [1, 2, 0]])


def test_pairs_that_share_no_object():
    with pytest.warns(s.InputWarning, match="leaves out 4"):
        table = s.read_dissimilarities(io.StringIO("b a 3\nd c 2\n"))
    assert (table.loc["a", "b"], table.loc["c", "d"]) == (3, 2)
    assert np.isnan(table.loc["a", "c"])


@pytest.mark.parametrize("read", [s.read_dissimilarities, s.read_table])
@pytest.mark.parametrize("own", ["100%", "0"])
def test_percentages_are_named(read, own):
    text = f",a,b,c\na,{own},70%,60%\nb,70%,{own},50%\nc,60%,50%,{own}\n"
    with pytest.raises(s.InputError, match="Remove the % signs"):
        read(io.StringIO(text))
