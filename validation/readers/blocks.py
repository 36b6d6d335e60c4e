"""Choosing among the tables in a file."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ductref.cases import InputError
from ductref.cases.errors import brief

from .sheet import Block

_MOST_NAMED = 100


def choose(blocks: Sequence[Block], wanted: str | None) -> Block:
    """The only block, or that with the `wanted` name or number, or "all" of them joined."""
    if not blocks:
        raise InputError("the file holds no rows of numbers")
    if wanted is None:
        if len(blocks) == 1:
            return blocks[0]
        raise InputError(
            f"the file holds {len(blocks)} blocks: {_listed(blocks)}; "
            "choose with --block NAME, --block NUMBER or --block all"
        )
    numbers = range(1, len(blocks) + 1)
    found = [n for n in numbers if blocks[n - 1].name == wanted]
    if not found and wanted.lower() == "all":
        return _joined(blocks)
    found = found or [n for n in numbers if str(n) == wanted]
    found = found or [n for n in numbers if blocks[n - 1].name.lower() == wanted.strip().lower()]
    if not found:
        raise InputError(f"there is no block {brief(wanted)}; --block takes {_listed(blocks)}")
    if len(found) > 1:
        raise InputError(
            f"blocks {found[0]} and {found[1]} are both named {brief(wanted)}; "
            "give --block a number"
        )
    block = blocks[found[0] - 1]
    note = f"took block {_title(found[0], block)} of {len(blocks)}"
    return replace(block, notes=(note, *block.notes))


def _title(number: int, block: Block) -> str:
    names = ", ".join(column.name for column in block.columns if column.name)
    if block.name:
        return f"{number} {brief(block.name)}"
    return f"{number} (with {brief(names)})" if names else str(number)


def _listed(blocks: Sequence[Block]) -> str:
    titles = [_title(n, block) for n, block in enumerate(blocks[:_MOST_NAMED], 1)]
    more = len(blocks) - len(titles)
    return ", ".join(titles) + (f" and {more} more" if more else "")


def _joined(blocks: Sequence[Block]) -> Block:
    first = blocks[0]
    for number, block in enumerate(blocks, 1):
        if [(c.name, c.unit) for c in block.columns] != [(c.name, c.unit) for c in first.columns]:
            raise InputError(
                f"--block all cannot join blocks {_title(1, first)} and {_title(number, block)}: "
                "their columns differ"
            )
    columns = tuple(
        replace(
            parts[0],
            values=np.concatenate([part.values for part in parts]),
            text=next((part.text for part in parts if part.text), None),
        )
        for parts in zip(*(block.columns for block in blocks), strict=True)
    )
    notes = [f"joined all {len(blocks)} blocks"] if blocks[1:] else []
    notes += dict.fromkeys(note for block in blocks for note in block.notes)
    return Block("all", columns, tuple(notes))
