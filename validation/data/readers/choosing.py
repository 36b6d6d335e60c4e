"""Choosing among a file's blocks and times, as `--block` and `--time` ask."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import count

import numpy as np

from ductref.cases import InputError
from ductref.cases.base.errors import brief
from ductref.cases.dimensional.units import to_si

from .data_table import Block

_MOST_NAMED = 100
_MOST_LISTED = 12


def listing(names: Sequence[str], most: int) -> str:
    """The first so many names between commas, and a count of the rest."""
    shown = ", ".join(names[:most])
    return f"{shown} and {len(names) - most} more" if len(names) > most else shown


def pick_blocks(names: Sequence[str], wanted: str | None, titles: Sequence[str] = ()) -> list[int]:
    """The indices of the blocks that are `wanted`, or the only one.

    That is a name, a number, several of those between commas, or "all".
    """
    titles = titles or [f"{n} {brief(name)}" if name else str(n) for n, name in enumerate(names, 1)]
    listed = listing(titles, _MOST_NAMED)
    if wanted is None:
        if len(names) == 1:
            return [0]
        raise InputError(
            f"the file holds {len(names)} blocks: {listed}; "
            "choose with --block NAME, --block NUMBER or --block all"
        )
    indices, loose = range(len(names)), wanted.strip().lower()
    found = [k for k in indices if names[k] == wanted]
    if not found and loose == "all":
        return list(indices)
    found = found or [k for k in indices if str(k + 1) == wanted]
    found = found or [k for k in indices if names[k].lower() == loose]
    found = found or [k for k in indices if names[k].lower().endswith(f"/{loose}")]
    if not found and "," in wanted:
        parts = (part.strip() for part in wanted.split(","))
        return sorted({k for part in parts for k in pick_blocks(names, part, titles)})
    if not found:
        raise InputError(f"there is no block {brief(wanted)}; --block takes {listed}")
    if len(found) > 1:
        raise InputError(
            f"blocks {found[0] + 1} and {found[1] + 1} are both named {brief(wanted)}; "
            f"give --block a number, or {found[0] + 1},{found[1] + 1} for both"
        )
    return found


def note_on_choice(names: Sequence[str], picked: Sequence[int]) -> tuple[str, ...]:
    """A note on which of several blocks were read."""
    if len(picked) == len(names) > 1:
        return (f"joined all {len(names)} blocks",)
    if len(picked) > 1:
        return (f"joined blocks {', '.join(str(k + 1) for k in picked)} of {len(names)}",)
    title = f"{picked[0] + 1} {brief(names[picked[0]])}".removesuffix(" ''")
    return (f"took block {title} of {len(names)}",) if len(names) > 1 else ()


def chosen_block(blocks: Sequence[Block], wanted: str | None) -> Block:
    """The block that is `wanted`, or all joined. A fault in any other block is ignored."""
    if not blocks:
        raise InputError("the file holds no rows of numbers")
    names, titles = [block.name for block in blocks], list(map(_title, count(1), blocks))
    picked = list(range(len(blocks))) if wanted is None else pick_blocks(names, wanted, titles)
    for fault in filter(None, (blocks[k].fault for k in picked)):
        sound = [k + 1 for k, block in enumerate(blocks) if not block.fault]
        raise InputError(fault + (f"; --block {sound[0]} reads another block" if sound else ""))
    picked = pick_blocks(names, wanted, titles)
    block = _joined(blocks, picked) if len(picked) > 1 else blocks[picked[0]]
    return replace(block, notes=(*note_on_choice(names, picked), *block.notes))


def with_row_count_checked(block: Block, number: str, noun: str) -> Block:
    """The block, with a fault if it has fewer rows than its file announces, or a note if more."""
    if block.fault or not re.fullmatch("[0-9]{1,15}", number):
        return block
    rows = len(block.columns[0].values)
    said = f"the file announces {number} {noun} but holds {rows} rows"
    if rows < int(number):
        return replace(block, fault=f"{said}: it is cut short")
    return replace(block, notes=(*block.notes, said)) if rows > int(number) else block


def _title(number: int, block: Block) -> str:
    names = ", ".join(column.name for column in block.columns if column.name)
    if block.name:
        return f"{number} {brief(block.name)}"
    return f"{number} (with {brief(names)})" if names else str(number)


def _joined(every: Sequence[Block], picked: Sequence[int]) -> Block:
    blocks = [every[k] for k in picked]
    first, flag = blocks[0], "--block all" if len(blocks) == len(every) else "--block"
    for k, block in zip(picked, blocks, strict=True):
        if [(c.name, c.unit) for c in block.columns] != [(c.name, c.unit) for c in first.columns]:
            raise InputError(
                f"{flag} cannot join blocks {_title(picked[0] + 1, first)} and "
                f"{_title(k + 1, block)}: their columns differ"
            )
    columns = tuple(
        replace(
            parts[0],
            values=np.concatenate([part.values for part in parts]),
            text=next((part.text for part in parts if part.text), None),
            corner="",
        )
        for parts in zip(*(block.columns for block in blocks), strict=True)
    )
    notes = dict.fromkeys(note for block in blocks for note in block.notes)
    return Block("all", columns, tuple(notes))


def pick_times(times: Sequence[float | None], wanted: str | float) -> tuple[list[int], list[str]]:
    """The indices that `--time` names, and a note on them. A file without times has [None]."""
    word, count = str(wanted).strip().lower(), len(times)
    known = [time for time in times if time is not None]
    if word == "all":
        notes = [f"joined all {count} times; --time chooses one"] if count > 1 else []
        return list(range(count)), notes
    if word in ("first", "last"):
        index = int((np.argmin if word == "first" else np.argmax)(known or [0]))
    elif not known:
        raise InputError("it holds one time only, so leave --time out")
    else:
        try:
            time = to_si(wanted, "s")
        except InputError:
            time = math.nan
        index = int(np.argmin(np.abs(np.array(known) - time)))
        if not math.isclose(known[index], time, rel_tol=1e-5):
            shown = [f"{own:.7g}" for own in known]
            shown = shown if count <= _MOST_LISTED else [*shown[:6], "...", *shown[-5:]]
            raise InputError(
                f"there is no time {brief(word)}; --time takes first, last, all or one of "
                + ", ".join(shown)
            )
    if count == 1:
        return [0], []
    return [index], [f"took the time {known[index]:g}, number {index + 1} of {count}"]
