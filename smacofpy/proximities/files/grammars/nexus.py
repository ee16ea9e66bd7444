"""The TAXA and DISTANCES blocks of NEXUS files, with SplitsTree's spellings of their options."""

import re
from collections.abc import Iterator

from smacofpy._messages import listing
from smacofpy.errors import InputError
from smacofpy.proximities.files.arrays import Array
from smacofpy.proximities.files.cells import is_number, label, shown
from smacofpy.proximities.files.grammars import words
from smacofpy.proximities.files.options import Options

NAME = "NEXUS"
SIGNATURE = re.compile(r"^[ \t]*#nexus\b", re.IGNORECASE | re.MULTILINE)

_WORD = re.compile(rf"{words.QUOTED}|\"[^\"]*\"|\S+")
_COMMAND = re.compile(rf"\s*+(\w*+)((?:(?<!\w){words.QUOTED}|[^;])*+)(;?)")
_Block = dict[str, tuple[int, str]]  # by command: the row where its text starts, and that text


def read(text: str, given: Options) -> dict[str, Array]:
    """The matrix of each DISTANCES block."""
    taxa: list[str] = []
    found, others = [], []
    for name, block in _blocks(words.without_brackets(SIGNATURE.sub("", text, 1), quotes=True)):
        if name == "distances":
            found.append(_distances(block, taxa, given))
        elif "taxlabels" in block:
            taxa = _names(block)
        others.append(name.upper())
    if not found:
        raise InputError(
            f"It has no DISTANCES block{f', only {listing(others)}' * bool(others)}. Sequences "
            "and trees are not read: compute the distances first."
        )
    return {str(k): array for k, array in enumerate(found, 1)}


def _blocks(text: str) -> Iterator[tuple[str, _Block]]:
    name, row = "", 1
    block: _Block = {}
    for command in _COMMAND.finditer(text):
        word, start = command[1].lower(), row + text.count("\n", command.start(), command.end(1))
        row = start + command[2].count("\n")
        if word == "matrix" and not command[3]:
            raise InputError(f"The MATRIX in row {start} lacks its closing semicolon.")
        if word in ("begin", "end", "endblock"):
            if name:
                yield name, block
            name, block = command[2].strip().lower() if word == "begin" else "", {}
        else:
            block[word] = start, command[2]
    if name:
        yield name, block


def _name(word: str) -> str:
    if len(word) > 1 and word[0] == word[-1] and word[0] in "'\"":
        word = word[1:-1].replace("''", "'")
    return label(word.strip())


def _names(block: _Block) -> list[str]:
    return [_name(word) for word in _WORD.findall(block["taxlabels"][1])]


def _settings(block: _Block, command: str) -> dict[str, str]:
    text = re.sub(r"(?<!\S)no\s*(diagonal|labels|interleave)", r"\1=no", _text(block, command))
    return {key: value.strip("'\"") for key, value in re.findall(r"(\w+)(?:\s*=\s*(\S+))?", text)}


def _text(block: _Block, command: str) -> str:
    return block.get(command, (0, ""))[1].lower()


def _distances(block: _Block, taxa: list[str], given: Options) -> Array:
    form, sizes = _settings(block, "format"), _settings(block, "dimensions")
    part = form.get("triangle", "lower")
    if part not in ("lower", "upper", "both"):
        raise InputError(f"TRIANGLE must be LOWER, UPPER or BOTH, not {shown(part)}.")
    if "matrix" not in block:
        raise InputError("Its DISTANCES block has no MATRIX.")
    diagonal, labelled = (form.get(key) not in ("no", "false") for key in ("diagonal", "labels"))
    interleaved = form.get("interleave", "no") not in ("no", "false")
    taxa = _names(block) if "taxlabels" in block else [] if "newtaxa" in sizes else taxa
    n = words.count(sizes["ntax"], "NTAX") if "ntax" in sizes else len(taxa)
    start, text = block["matrix"]
    lines = [(k, _WORD.findall(line)) for k, line in words.filled_lines(text, start)]
    missing = [form.get("missing", "?")]
    if not labelled:
        if interleaved:
            raise InputError("An interleaved MATRIX without labels is not read. Write it plainly.")
        if taxa and len(taxa) != n:
            raise InputError(f"It names {len(taxa):,} taxa, but NTAX is {n:,}.")
        matrix = words.to_matrix(words.parse_lines(lines, given, missing), n, part, diagonal)
        return Array(matrix, taxa or None, taxa or None)
    n = n or len({line[0] for _, line in lines if not is_number(line[0])})
    rows = _pages(lines) if interleaved else _rows(lines, n, part, diagonal)
    for i, (name, row, values) in enumerate(rows):
        if len(values) != (needed := len(words.span(i, n, part, diagonal))):
            raise InputError(
                f"{shown(name)} in row {row} has {len(values)} values where NTAX and FORMAT "
                f"call for {needed}."
            )
    if len(rows) != n:
        raise InputError(f"Its MATRIX has {len(rows):,} rows, but there are {n:,} taxa.")
    parsed = words.parse_lines(((row, values) for _, row, values in rows), given, missing)
    names = _as_in_taxa([name for name, _, _ in rows], taxa)
    return Array(words.to_matrix(parsed, n, part, diagonal), names, names)


def _rows(
    lines: list[tuple[int, list[str]]], n: int, part: str, diagonal: bool
) -> list[tuple[str, int, list[str]]]:
    """Each label with its row and its values, which may wrap over lines or share one."""
    if len(lines) == n and not any(is_number(line[0]) for _, line in lines):
        return [(_name(line[0]), row, line[1:]) for row, line in lines]
    rows: list[tuple[str, int, list[str]]] = []
    needed = 0
    for row, line in lines:
        for word in line:
            if needed > 0:
                rows[-1][2].append(word)
                needed -= 1
            else:
                needed = len(words.span(len(rows), n, part, diagonal))
                rows.append((_name(word), row, []))
    return rows


def _pages(lines: list[tuple[int, list[str]]]) -> list[tuple[str, int, list[str]]]:
    rows: dict[str, tuple[str, int, list[str]]] = {}
    for row, (word, *values) in lines:
        rows.setdefault(_key(_name(word)), (_name(word), row, []))[2].extend(values)
    return list(rows.values())


def _key(name: str) -> str:
    return name.replace("_", " ").casefold()


def _as_in_taxa(names: list[str], taxa: list[str]) -> list[str]:
    """A row may give its taxon by number, in another letter case, or with _ for a blank."""
    if not taxa:
        return names
    known = {str(k): name for k, name in enumerate(taxa, 1)} | {_key(name): name for name in taxa}
    exact = set(taxa)
    if unknown := [name for name in names if _key(name) not in known]:
        raise InputError(f"Its MATRIX has rows that TAXLABELS does not name: {listing(unknown)}.")
    return [name if name in exact else known[_key(name)] for name in names]
