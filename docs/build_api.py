"""Writes docs/api/ from the docstrings: python docs/build_api.py"""

import importlib
import inspect
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from numpydoc.docscrape import NumpyDocString

import smacofpy
from smacofpy.results.base import lazy

FOLDER = Path(__file__).with_name("api")
LISTS = ("Parameters", "Attributes", "Returns", "Yields", "Raises", "Warns")
NOTICE = "<!-- Written by docs/build_api.py from the docstrings. Edit those. -->"


def inline(lines: list[str]) -> str:
    return " ".join(line.strip() for line in lines).replace("``", "`").strip()


def prose(lines: list[str]) -> str:
    return "\n".join(lines).replace("``", "`").replace("::\n", ":\n").strip()


def signature(name: str, item: Any) -> str:
    full = inspect.signature(item)
    bare = [p.replace(annotation=p.empty) for p in full.parameters.values() if p.name != "self"]
    text = name + str(full.replace(parameters=bare, return_annotation=full.empty))
    return "```text\n" + textwrap.fill(text, 96, subsequent_indent="    ") + "\n```"


def body(item: Any) -> Iterator[str]:
    doc = NumpyDocString(inspect.getdoc(item) or "")
    yield inline(doc["Summary"])
    yield prose(doc["Extended Summary"])
    for section in LISTS:
        rows = []
        for name, kind, text in doc[section]:
            head = f"`{name}`" + (f" ({kind})" if kind else "") if name else kind
            rows.append(f"- {head}" + (f": {inline(text)}" if text else ""))
        if rows:
            yield f"**{section}**\n\n" + "\n".join(rows)
    for section in ("Notes", "References"):
        if doc[section]:
            yield f"**{section}**\n\n{prose(doc[section])}"
    if doc["Examples"]:
        yield "```pycon\n" + "\n".join(doc["Examples"]).strip() + "\n```"


def members(name: str, cls: type, listed: set[Any]) -> Iterator[str]:
    """Fields and methods, but for those that a listed base class already describes."""
    bases = [base for base in cls.__mro__[1:] if base in listed]
    if bases:
        yield f"Has everything of `{bases[0].__name__}`."
    own = [c for c in cls.__mro__ if c.__module__.startswith("smacofpy")]
    own = [c for c in own if not any(issubclass(base, c) for base in bases)]
    found = {key: value for c in reversed(own) for key, value in vars(c).items()}
    found = {key: value for key, value in found.items() if not key.startswith("_")}
    fields = {k: v for k, v in found.items() if isinstance(v, property | lazy)}
    if fields:
        texts = (inline((field.__doc__ or "").splitlines()) for field in fields.values())
        rows = (
            f"| `{k}` | {t.replace('|', '&#124;')} |" for k, t in zip(fields, texts, strict=True)
        )
        yield "| Field | Meaning |\n|---|---|\n" + "\n".join(rows)
    for key, method in found.items():
        shared = key in ("summary", "plot", "report", "explore") and name != "MdsResult"
        if inspect.isfunction(method) and method.__module__.startswith("smacofpy") and not shared:
            yield from (f"### `{name}.{key}`", signature(key, method), *body(method))


def page(title: str, items: dict[str, Any]) -> str:
    parts = [NOTICE, f"# {title}", ", ".join(f"[`{n}`](#{n.lower()})" for n in items)]
    first_names: dict[Any, str] = {}
    for name, item in items.items():
        parts.append(f"## `{name}`")
        if first_names.setdefault(item, name) != name:
            parts.append(f"Another name for `{first_names[item]}`.")
        elif inspect.isclass(item):
            parts += [*body(item), *members(name, item, set(items.values()))]
        else:
            parts += [signature(name, item), *body(item)]
    return re.sub(r" +\n", "\n", "\n\n".join(filter(None, parts))) + "\n"


def pages() -> dict[str, str]:
    """The text of each file of the reference."""
    public = {name: getattr(smacofpy, name) for name in smacofpy.__all__}
    modules = [name for name, item in public.items() if inspect.ismodule(item)] + ["estimators"]
    functions = {name: item for name, item in public.items() if inspect.isfunction(item)}
    classes = {
        n: c for n, c in public.items() if inspect.isclass(c) and not issubclass(c, Exception)
    }
    contents = {"functions": ("Functions", functions), "results": ("Results", classes)}
    for name in sorted(modules):
        module = importlib.import_module(f"smacofpy.{name}")
        items = {key: getattr(module, key) for key in module.__all__}
        contents[name] = (f"`smacofpy.{name}`", items)
    index = [
        f"| [{title}]({name}.md) | {', '.join(f'`{key}`' for key in items)} |"
        for name, (title, items) in contents.items()
    ]
    opening = (
        f"{NOTICE}\n\n# API reference\n\nThese names are public, and later releases keep them "
        "working. Everything else is private. Every result has `summary()` and, where it lists "
        "kinds, `plot(kind, ax=)`. These, `report` and `explore` are described under `MdsResult`. "
        "The error classes are also in `smacofpy` itself.\n\n"
        "| Page | Names |\n|---|---|\n"
    )
    written = {f"{name}.md": page(*content) for name, content in contents.items()}
    return {"README.md": opening + "\n".join(index) + "\n", **written}


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for old in FOLDER.glob("*.md"):
        old.unlink()
    for name, text in pages().items():
        (FOLDER / name).write_text(text, "utf-8")
