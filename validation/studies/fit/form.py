"""A formula with unknown constants, and the values that they start from."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.base.errors import brief
from ductref.cases.functions.formula import Formula, split_definition, substituted
from ductref.cases.notation import Array

from ...candidates import Function, variables, with_numbers
from ...scoring.scores import quantities_to_score

Start = str | Sequence[str] | Mapping[str, Any]
MOST_CONSTANTS = 40
_EXAMPLE = "as in --start a=3.66,b=0.07"


def read_start(given: Start) -> dict[str, float]:
    """The first value of each constant, from a dict or from texts `NAME=VALUE,...`.

    >>> read_start("a=3.66, n=1/4")
    {'a': 3.66, 'n': 0.25}
    """
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        texts = given if isinstance(given, list | tuple) else [given]
        parts = [part for text in texts for part in str(text).split(",") if part.strip()]
        pairs = [(name.strip(), value) for name, _, value in (p.partition("=") for p in parts)]
    if not 0 < len(pairs) <= MOST_CONSTANTS:
        raise InputError(
            f"name from 1 to {MOST_CONSTANTS} constants and give each a start, {_EXAMPLE}"
        )
    start: dict[str, float] = {}
    for name, value in pairs:
        if not re.fullmatch(r"(?!(?:and|or|not)$)[^\W\d]\w*", str(name)):
            raise InputError(f"start: {brief(name)} is not a name; write NAME=VALUE, {_EXAMPLE}")
        if name in start:
            raise InputError(f"start: {name} is given twice")
        start[name] = _number(name, value)
    return start


def _number(name: str, given: Any) -> float:
    try:
        value = float(Formula.parse(given, ())({}) if isinstance(given, str) else given)
    except (InputError, TypeError, ValueError, OverflowError):
        value = np.nan
    if not np.isfinite(value):
        raise InputError(f"start: {name} needs a finite number, {_EXAMPLE}, not {brief(given)}")
    return value


class Form:
    """A formula on one case, as a function of its constants."""

    def __init__(
        self,
        text: str,
        names: Sequence[str],
        case: Case,
        quantity: str | None,
        swept: Mapping[str, float],
    ) -> None:
        self.swept = swept
        """The numbers that --over has set, which the formula may name too."""
        if not isinstance(text, str):
            raise InputError(
                f"the formula to fit is text, such as 'nusselt = a', not {brief(text)}"
            )
        self.text, self.names, self.case = " ".join(text.split()), tuple(names), case
        try:
            self._family = with_numbers([self.text], case, quantity, [*names, *swept])
        except InputError as error:
            advice = "; a constant needs a value in --start" if "unknown name" in str(error) else ""
            raise InputError(f"{error}{advice}") from None
        any_member = self._family({})
        (self.quantity,) = quantities_to_score(any_member, case, quantity)
        defined, self._start = split_definition(self.text)
        self._heading = "" if defined else f"{quantity or self.quantity} = "
        dims = case.dims_of(any_member.quantities[0])
        known = [*variables(case, dict.fromkeys(dims, np.ones(()))), *swept]
        self._formula = Formula.parse(self.text, [*known, *names], self._start)
        for name in names:
            if name in known:
                raise InputError(f"{name} is a variable of this case; give the constant a new name")
            if name not in self._formula.variables:
                raise InputError(f"the constant {name} has no effect: the formula does not name it")

    def candidate(self, constants: Array) -> Function:
        """The formula with these constants. They may be arrays that broadcast with the points."""
        return self._family(self._numbers(constants))

    def _numbers(self, constants: Array) -> dict[str, Any]:
        return {**self.swept, **dict(zip(self.names, constants, strict=True))}

    def signs(self, constants: Array, points: Mapping[str, Array]) -> Array:
        """The sign of every intermediate result at the points, stacked along a first axis.

        A pole or a jump lies where one of them changes.
        """
        known = self._numbers(constants) | variables(self.case, points)
        results = [*points.values()]
        self._formula(known, lambda _operation, _arguments, result: results.append(result))
        return np.asarray(np.sign(np.nan_to_num(np.broadcast_arrays(*results))))

    def written(self, constants: Array) -> str:
        """The formula as `score` takes it, with every digit of these constants."""
        numbers = {n: number_text(c) for n, c in zip(self.names, constants, strict=True)}
        return self._heading + substituted(self.text, numbers, self._start).lstrip("= ")


def number_text(value: float) -> str:
    """The shortest text that reads back as this number.

    >>> number_text(2.0), number_text(-1.5e-7)
    ('2', '-1.5e-7')
    """
    return re.sub(r"\.0$|(?<=e)\+|(?<=e-)0", "", repr(float(value) + 0.0))
