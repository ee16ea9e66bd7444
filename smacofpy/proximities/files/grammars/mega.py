"""MEGA's distance files: commands, a #name for each taxon, then one triangle."""

import re

from smacofpy.errors import InputError
from smacofpy.proximities.files.arrays import Array
from smacofpy.proximities.files.cells import label, shown
from smacofpy.proximities.files.grammars import words
from smacofpy.proximities.files.options import Options

NAME = "MEGA"
SIGNATURE = re.compile(r"^[ \t]*#mega[ \t]*(?=$|[!\[])", re.IGNORECASE | re.MULTILINE)

# A command ends at a semicolon, unless more words follow on that line. Old titles have no "!".
_COMMAND = re.compile(
    r"(?:^|(?<=;))[ \t]*!(\w+)(.*?)(?:;(?=[ \t]*(?:$|[!#]))|\Z)|^[ \t]*title\b[^\n]*",
    re.IGNORECASE | re.MULTILINE | re.DOTALL,
)
_PARTS = {"lowerleft": "lower", "upperright": "upper"}


def read(text: str, given: Options) -> dict[str, Array]:
    form: dict[str, str] = {}

    def noted(command: re.Match[str]) -> str:
        if (command[1] or "").lower() == "format":
            form.update(re.findall(r"(\w+)\s*=\s*(\S+)", command[2].lower()))
        return "\n" * command[0].count("\n")

    text = _COMMAND.sub(noted, words.without_brackets(SIGNATURE.sub("", text, 1)))
    names: list[str] = []
    lines: list[tuple[int, list[str]]] = []
    for row, line in words.filled_lines(text):
        if line.lstrip().startswith("#"):
            if lines:
                form.setdefault("datatype", "sequence")
            # A group's name may follow in braces.
            names += [label(re.sub(r"_?\{.*", "", name).strip()) for name in _split(line)]
        else:
            lines.append((row, line.split()))
    if not form.get("datatype", "distance").startswith("distance"):
        raise InputError("It holds sequences, not distances. Compute the distances first.")
    if "" in names:
        raise InputError(f"Taxon {names.index('') + 1} has no name after its #.")
    if "ntaxa" in form and words.count(form["ntaxa"], "NTaxa") != len(names):
        raise InputError(f"It names {len(names):,} taxa, but NTaxa is {form['ntaxa']}.")
    rows = words.parse_lines(lines, given, [form.get("missingdistance", "?"), "n/c"])
    part = words.looks_like(rows) or "lower"
    if stated := form.get("dataformat"):
        if stated not in _PARTS:
            raise InputError(f"DataFormat must be LowerLeft or UpperRight, not {shown(stated)}.")
        part = _PARTS[stated]
    return {"1": Array(words.to_matrix(rows, len(names), part, False), names, names)}


def _split(line: str) -> list[str]:
    return re.split(r"\s+#", line.strip()[1:])
