"""Prints api.md from the docstrings of the public names. `make docs` stores it."""

import inspect
import re
from collections.abc import Iterator
from importlib import import_module
from itertools import groupby
from textwrap import dedent
from typing import Any

PACKAGES = ("cases", "simulator", "validation", "validation.plots", "analytic")
HEAD = """# Python API

Generated from the docstrings by `make docs`. These names keep working in later releases.
"""
_SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.M)
_LISTS = ("Parameters", "Returns", "Raises", "Warns")


def public(package: str) -> Iterator[tuple[str, Any]]:
    """The package's names, each class followed by those methods that document their results."""
    module = import_module(f"ductref.{package}")
    for name in sorted(module.__all__, key=str.lower):
        yield name, (thing := getattr(module, name))
        for key, method in vars(thing).items() if inspect.isclass(thing) else ():
            if inspect.isfunction(method) and _SECTION.search(inspect.getdoc(method) or ""):
                yield f"{name}.{key}", method


def sections(thing: Any) -> dict[str, str]:
    """A docstring's sections by their titles. The text before the first is under ""."""
    parts = ["", *_SECTION.split(inspect.getdoc(thing) or "")]
    return {title: text.strip("\n") for title, text in zip(parts[::2], parts[1::2], strict=True)}


def entries(text: str) -> list[tuple[str, str]]:
    """The heading and the description of each entry of a section such as Parameters."""
    found = re.findall(r"^(\S.*)((?:\n(?: .*)?)*)", text, re.M)
    return [(heading, " ".join(description.split())) for heading, description in found]


def _escaped(text: str) -> str:
    """Prose in which Markdown leaves the asterisks and angle brackets outside code alone."""
    return re.sub(r"(`[^`]*`)|([*<])", lambda found: found[1] or "\\" + found[2], text)


def _prose(text: str) -> Iterator[str]:
    for indented, lines in groupby(text.split("\n\n"), lambda block: block.startswith("    ")):
        blocks = "\n\n".join(lines)
        yield f"```text\n{dedent(blocks)}\n```" if indented else _escaped(blocks)


def _call(name: str, thing: Any) -> str:
    """The signature without annotations. A class that takes the keys of a table shows none."""
    if inspect.isclass(thing) and issubclass(thing, BaseException):
        return f"{name}({thing.__base__.__name__})"
    signature = inspect.signature(thing.__init__ if hasattr(thing, "model_fields") else thing)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values()]
    written = f"{name}{inspect.Signature([p for p in bare if p.name != 'self'])}"
    return re.sub(r"<function .*? at 0x\w+>|<factory>", "...", written)


def describe(name: str, thing: Any) -> Iterator[str]:
    """The blocks of Markdown on one name."""
    yield f"### {name}"
    yield f"`{_call(name, thing)}`"
    for title, text in sections(thing).items():
        if title:
            yield f"**{title}**"
        if title in _LISTS:
            yield "\n".join(f"- `{heading}` {_escaped(says)}" for heading, says in entries(text))
        elif title == "Examples":
            yield f"```pycon\n{text}\n```"
        else:
            yield from _prose(text)


if __name__ == "__main__":
    print(HEAD, end="")
    for package in PACKAGES:
        blocks = (block for name, thing in public(package) for block in describe(name, thing))
        print("", f"## ductref.{package}", "", "\n\n".join(blocks), sep="\n")
