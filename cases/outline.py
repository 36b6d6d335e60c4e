"""The limits of a case file, checked on its outline. TOML is slow to parse, and a key with many
parts takes the square of their number in time and in memory."""

import re
import tomllib
from collections.abc import Iterable
from contextlib import suppress
from itertools import accumulate

from .base.errors import InputError
from .case import Case
from .problems import all_axes

PIECE = 2**16
_MOST_DEPTH = 32
_MOST_BYTES, _BYTES_PER_NUMBER = 2_000_000, 8
"""The size of a case file without its lists of stations and its lines of comment."""
_NUMERIC = b"0123456789+-.eE_, \t\r\n"
_COMMENT_LINE = re.compile(rb"(?<=[\r\n])[ \t]*+#[^\r\n]*+([\r\n]*+)")
_TEXT = re.compile(
    r'''(?s)"""(?:[^\\]|\\.)*?(?:"{3,5}|\Z)|\'\'\'.*?(?:'{3,5}|\Z)'''
    r"""|"(?:[^"\\\n]|\\[^\n])*+"?|'[^'\n]*+'?|#[^\n]*+"""
)
_DOTTED = re.compile(rf"\.(?:[ \t]*+[\w-]++[ \t]*+\.){{{_MOST_DEPTH - 1}}}")
_LEFT_OUT = re.compile(r"\x00(\d+)\x00")
_STATIONS = re.compile(
    rf"(?m)^[ \t]*+({'|'.join(all_axes())})[ \t]*+=[ \t]*+"
    r"\[([-+.eE_,\s\d]*+\x00[-+.eE_,\s\d\x00]*+)\]"
)


def check_limits(pieces: Iterable[bytes]) -> None:
    """Refuse a case file that is past a limit, given its bytes in pieces of `PIECE`."""
    outline = _outline(pieces)
    rest = _STATIONS.sub("", outline)
    _check_size(len(rest) + _BYTES_PER_NUMBER * sum(map(int, _LEFT_OUT.findall(rest))))
    bare = _TEXT.sub("s", rest)
    if _DOTTED.search(bare):
        raise InputError(f"a dotted key has more than the limit of {_MOST_DEPTH} parts")
    depths = accumulate(1 if mark in "[{" else -1 for mark in re.findall(r"[][{}]", bare))
    if max(depths, default=0) > _MOST_DEPTH:
        raise InputError(f"lists and tables are nested more than the limit of {_MOST_DEPTH} deep")
    if rest != outline:
        _check_points(_STATIONS.sub(_as_span, outline))


def _outline(pieces: Iterable[bytes]) -> str:
    """The text without its lines of comment. A piece of nothing but numbers leaves its count."""
    kept: list[bytes] = []
    size, before = 0, b"\n"
    for piece in pieces:
        if b"#" in piece or before == b"\n#":
            text = before + piece
            last = text[max(text.rfind(b"\n"), text.rfind(b"\r"), 0) :]
            piece = _COMMENT_LINE.sub(b"", text)[len(before[:1]) :]
            before = b"\n#" if _COMMENT_LINE.search(last) else piece[-1:] or b"\n"
        else:
            before = piece[-1:]
        if len(piece) >= PIECE // 4 and not piece.translate(None, _NUMERIC):
            commas = piece.count(b",")
            piece = b"\0%d\0" % commas if piece.count(b".") <= commas + 1 else piece
        kept.append(piece)
        size += len(piece)
        _check_size(size - 4 * PIECE)
    return b"".join(kept).decode(errors="ignore").replace("\r\n", "\n").replace("\r", "\n")


def _check_size(size: int) -> None:
    if size > _MOST_BYTES:
        raise InputError(
            "apart from its lists of stations, the case is larger than the limit of "
            f"{_MOST_BYTES / 1e6:g} MB; give a table fewer rows"
        )


def _as_span(listed: re.Match[str]) -> str:
    """A long list of stations as a span of as many, between two of them."""
    name, body = listed[1], listed[2].rstrip().removesuffix(",")
    points = 1 + body.count(",") + sum(map(int, _LEFT_OUT.findall(body)))
    low, high = all_axes()[name].limits
    ends = [low, min(high, 1.0)]
    with suppress(ValueError):
        found = sorted(float(cell) for cell in (body.partition(",")[0], body.rpartition(",")[2]))
        ends = found if found[0] < found[1] else ends
    return f"{name} = {{ start = {ends[0]!r}, stop = {ends[1]!r}, points = {points} }}"


def _check_points(outline: str) -> None:
    """Refuse too many output points. Any other fault is left to be found in the whole file."""
    try:
        Case(**tomllib.loads(outline.lstrip("\ufeff")))
    except ValueError as error:
        if "output points" in str(error):
            raise
