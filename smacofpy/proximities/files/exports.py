"""Rectangular tables that a program's header identifies, and whose columns are not all data."""

import re
from dataclasses import dataclass, replace
from itertools import groupby

from smacofpy.proximities.files.cells import JOIN, is_number
from smacofpy.proximities.files.grid import Grid

_HEADER_ROWS = 20
_FEATURES = re.compile(
    r"#?\s?((z?otu|asv|sv|feature|gene)s?[-_. ]?(id|name)?|clade_name|representative_sequence"
    r"|gene family)",
    re.IGNORECASE,
)
_LINEAGE = re.compile(
    r"taxonomy|taxon|consensus ?lineage|sequence|domain|kingdom|phylum|class|order|family|genus"
    r"|species",
    re.IGNORECASE,
)
_PLINK = ("FID", "IID", "SID", "SOL", "PAT", "MAT", "SEX", "PHENOTYPE")
_EIGENVECTORS = re.compile(r"[^\0]+\0[^\0]+(\0-?(0(\.[0-9]+)?|[1-9](\.[0-9]+)?e-[0-9]+))++")
# Tables of features with columns that say where each lies. The number is the column of names.
_ANNOTATED = (
    (("Geneid", "Chr", "Start", "End", "Strand", "Length"), 0),  # featureCounts
    (("CHR", "SNP", "(C)M", "POS", "COUNTED", "ALT"), 1),  # PLINK's .traw
)
_IMPORT_ID = re.compile(r'\{\s*"ImportId"\s*:\s*"([^"]*)"')
_SURVEY_RECORDS = re.compile(
    r"startDate|endDate|status|ipAddress|progress|duration|finished|recordedDate|_recordId"
    r"|recipient\w+|externalDataReference|location\w+|distributionChannel|userLanguage|Q_\w+"
    r"|.*_(DO|FIRST_CLICK|LAST_CLICK|PAGE_SUBMIT|CLICK_COUNT)"
)


@dataclass(frozen=True)
class Export:
    grid: Grid
    label: int | None = None  # the column that names the rows
    aside: tuple[str, ...] = ()  # columns of bookkeeping
    holds: str | None = None  # what it is, if it cannot be dissimilarities
    features: bool = False  # the rows are features, and the samples are columns
    categories: tuple[str, ...] = ()  # columns that are text, even if they look like numbers


def recognise(grid: Grid) -> Export:
    if _is_eigenvectors(grid):
        header = ["FID", "IID", *(f"PC{k}" for k in range(1, grid.width(0) - 1))]
        grid = grid.take([0, *range(len(grid))])
        grid.rows[0] = JOIN.join(header)
    for i in range(min(len(grid), _HEADER_ROWS)):
        titles = grid.cells(i)
        if len(titles) < 2:
            continue
        if found := _by_header(grid, i, titles):
            return replace(found, grid=replace(found.grid, known={**grid.known, "header": True}))
        if len(titles) > 3 and not grid.mostly_names(titles[1:50]):
            break  # the values have begun
    return Export(grid)


def _is_eigenvectors(grid: Grid) -> bool:
    """Whether two names are followed by columns of length 1, as PLINK writes without a header."""
    if len(grid) < 3 or not _EIGENVECTORS.fullmatch(grid.rows[0][:5000]):
        return False
    width = grid.width(0)
    if not all(map(_EIGENVECTORS.fullmatch, grid.rows)) or set(grid.widths()) != {width}:
        return False
    squares = (sum(float(cell) ** 2 for cell in grid.column(j)) for j in (2, width - 1))
    whole = all(abs(total - 1) < 1e-4 for total in squares)
    return whole and not all("." in cell and is_number(cell) for cell in grid.column(1)[:20])


def _by_header(grid: Grid, i: int, titles: list[str]) -> Export | None:
    if _is_mothur(titles):
        return Export(grid[i:], 1, (titles[0], titles[2]), "mothur's table of samples by OTUs")
    if titles[0].lstrip("#") == "FID" and titles[1] == "IID" and i + 1 < len(grid):
        table = grid[i:]
        if len(set(people := table.column(1))) < len(people):  # IID is unique within a family
            rows = (row.split(JOIN, 2) for row in table.rows[1:])
            joined = [JOIN.join([row[0], "_".join(row[:2]), *row[2:]]) for row in rows]
            table = replace(table, rows=[table.rows[0], *joined])
        aside = tuple(title for title in titles if title.lstrip("#") in _PLINK)
        return Export(table, 1, aside, "PLINK's table of individuals by variables")
    for k in range(i + 1, min(i + 3, len(grid))):
        if _IMPORT_ID.match(grid.rows[k]):
            ids = [found[1] if (found := _IMPORT_ID.match(c)) else "" for c in grid.cells(k)]
            by_title = dict(zip(titles, ids, strict=False))
            aside = tuple(t for t, name in by_title.items() if _SURVEY_RECORDS.fullmatch(name))
            if k == i + 2 or " " not in titles[0]:
                label = ids.index("_recordId") if "_recordId" in ids[: len(titles)] else None
                return Export(_rows_from(grid, i, k + 1), label, aside, "a Qualtrics survey")
    if re.fullmatch("#Sample ?ID", titles[0]) or (
        i + 1 < len(grid) and re.match("#(q2|sk):", grid.rows[i + 1], re.IGNORECASE)
    ):
        below = (k for k in range(i + 1, len(grid)) if not _is_remark(grid, k))
        first = next(below, len(grid))
        types = (grid.cells(k) for k in range(i + 1, first))
        kinds = next((row for row in types if row[0].lower() in ("#q2:types", "#sk:types")), [])
        declared = zip(titles, map(str.lower, kinds), strict=False)
        categories = tuple(title for title, kind in declared if kind == "categorical")
        return Export(_rows_from(grid, i, first), 0, categories=categories)
    for annotations, j in _ANNOTATED:
        if tuple(titles[:6]) == annotations:
            return Export(grid[i:], j, annotations, "a table of features by samples", True)
    if _FEATURES.fullmatch(titles[0]) and len(titles) > 2:
        codes = ["ncbi_tax_id", "clade_taxid"] + ["total"] * (
            titles[0] == "Representative_Sequence"
        )
        aside = tuple(
            title
            for j, title in enumerate(titles[1:], 1)
            if title.lower() in codes
            or (_LINEAGE.fullmatch(title) and not any(map(is_number, grid[i : i + 99].column(j))))
        )
        return Export(grid[i:], 0, aside, features=True)
    return None


def _is_remark(grid: Grid, k: int) -> bool:
    """Whether this is one of the rows of types or comments that QIIME allows below its header."""
    row = grid.rows[k]
    return bool(re.match("#(q2|sk):", row, re.IGNORECASE)) or (row[0] == "#" and grid.width(k) == 1)


def _rows_from(grid: Grid, header: int, first: int) -> Grid:
    return grid.take([header, *range(first, len(grid))])


def _is_mothur(titles: list[str]) -> bool:
    return re.fullmatch(r"label group num\w+", " ".join(titles[:3]).lower()) is not None


def mothur_levels(grid: Grid) -> dict[str, Grid] | None:
    """The table for each cutoff of a .shared file that has several; each may have its header."""
    if not len(grid) or not _is_mothur(grid.rows[0][:50].split(JOIN)):
        return None
    levels: dict[str, list[int]] = {}
    header, side = 0, grid.column(0)
    for name, run in groupby(range(len(grid)), side.__getitem__):
        if name == side[0]:
            *_, header = run
        elif rows := [i for i in run if grid.width(i) > 3]:
            levels.setdefault(name, [header]).extend(rows)
    if len(levels) < 2:
        return None
    return {name: _named_columns(grid.take(rows)) for name, rows in levels.items()}


def _named_columns(level: Grid) -> Grid:
    """Under a single header, a coarser cutoff has fewer OTUs than the header names."""
    stated = level.cells(1)[2]
    if not (stated.isdecimal() and len(stated) < 10) or int(stated) + 3 >= level.width(0):
        return level
    header = JOIN.join(level.cells(0)[: int(stated) + 3])
    return replace(level, rows=[header, *level.rows[1:]])
