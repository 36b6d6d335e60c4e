"""The one exception for bad input, and the wording that its messages share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from textwrap import shorten


class InputError(ValueError):
    """Something that the user supplied is wrong. The message is one line and names the cause."""


@contextmanager
def prefixed(where: str) -> Iterator[None]:
    """Put the name of a file or a key before the message of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{where}: {error}") from None


def brief(value: object) -> str:
    """A value as it should appear inside a one-line message."""
    text = " ".join(repr(value).split())
    return text if len(text) <= 60 else text[:57] + "..."


def printable(text: str) -> str:
    """Text without control characters, or the stray bytes of a file's name that is not UTF-8."""
    return "".join(c if c.isprintable() else " " for c in text)


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that `name` is no `kind`, and suggest the nearest one or else list them."""
    choices = {choice.lower(): choice for choice in known}
    nearest = get_close_matches(str(name).lower()[:100], choices, n=1, cutoff=0.55)
    if nearest and (len(nearest[0]) > 1 or len(str(name)) == 1):
        advice = f"did you mean {choices[nearest[0]]!r}?"
    elif choices:
        advice = "choose from " + shorten(
            ", ".join(choices.values()), 150, placeholder=" ...", break_on_hyphens=False
        )
    else:
        advice = "there are none"
    return f"unknown {kind} {brief(name)}; {advice}"
