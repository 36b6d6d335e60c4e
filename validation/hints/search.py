"""The one list of other readings and other cases, and the loops that try them.

`hints` asks which of them would explain a large error, and never changes a score. `lifts_of` asks
which of them can be set beside a classical case.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ductref.cases import Case, InputError
from ductref.cases.effects.axial_conduction import PECLET_RANGE
from ductref.cases.effects.developing import PRANDTL_RANGE
from ductref.cases.problems.duct import DuctProblem
from ductref.cases.problems.regenerator import Regenerator
from ductref.cases.quantities import QUANTITIES
from ductref.simulator import SolverError

from . import other_cases, slips
from .evidence import LARGE, Evidence, Guess, is_supported
from .other_cases import AXIAL, DEVELOPING, PACKING, RESIDENCE, WALL, Lift, Numbers
from .readings import other_readings

_NOTICEABLE = 0.001
"""Axial conduction is sought even if the candidate passes, once an error is above this."""
_MOST_RIVALS, _RIVAL, _NEGLIGIBLE = 3, 3.0, 1e-12
"""So many mix-ups are named if they do within this factor as well as the best, but for rounding."""
_CLOSE = 1.2
"""A mix-up is named beside other physics only if it leaves at most this much more error."""
_SETTLED = 0.02
"""A guess that leaves only this share of the error ends the search."""


class Alternative(NamedTuple):
    """Something that a user's case or candidate may have left out, or have had otherwise."""

    name: str
    family: type
    """The problems to which it applies."""
    guesses: Callable[[Evidence], Iterable[Guess]] = lambda _: ()
    """Its best attempts to explain a candidate's values. `is_supported` judges them."""
    lifts: Callable[[Case, Numbers], list[Lift]] = lambda *_: []
    """The pairs of cases that show what it costs to do without it."""
    is_given: Callable[[Numbers], object] = lambda _: False
    """Whether the user gave its number, unless that is so large that it has no effect."""
    is_sought: Callable[[Evidence], object] = lambda d: not d.passed and d.sizes.max() >= LARGE
    """Whether an error is worth the solves that its guesses take."""


def _mix_ups(data: Evidence) -> list[Guess]:
    """The likeliest mix-up, or pair of them, and its close rivals.

    Near the inlet, for one, a wrong x and a wrong Nu look alike.
    """
    guesses = [*other_cases.guess_other_keys(data)]
    with suppress(InputError, SolverError):
        guesses += other_readings(data)
    guesses.sort(key=lambda guess: (guess.left * guess.gain, guess.mix_ups, guess.says))
    return [
        guess
        for guess in guesses[:_MOST_RIVALS]
        if guess.left * guess.gain < _RIVAL * guesses[0].left * guesses[0].gain + _NEGLIGIBLE
        and guess.mix_ups <= guesses[0].mix_ups
    ]


ALTERNATIVES = [
    Alternative(
        "mix_ups", object, _mix_ups, is_sought=lambda d: d.sizes.clip(max=1).mean() >= LARGE
    ),
    Alternative(
        AXIAL,
        DuctProblem,
        other_cases.guess_axial_conduction,
        other_cases.lift_axial_conduction,
        is_given=lambda numbers: numbers.peclet and numbers.peclet <= PECLET_RANGE[1],
        is_sought=lambda data: not data.passed or data.sizes.max() >= _NOTICEABLE,
    ),
    Alternative("late_start", DuctProblem, other_cases.guess_late_start),
    Alternative(
        DEVELOPING,
        DuctProblem,
        other_cases.guess_developing_flow,
        other_cases.lift_developing_flow,
        is_given=lambda numbers: numbers.prandtl and numbers.prandtl <= PRANDTL_RANGE[1],
    ),
    Alternative(WALL, DuctProblem, lifts=other_cases.lift_wall, is_given=lambda n: n.solid),
    Alternative(PACKING, Regenerator, lifts=other_cases.lift_packing, is_given=lambda n: n.solid),
    Alternative(RESIDENCE, Regenerator, lifts=other_cases.lift_residence_time),
]
"""They are tried in this order, so the cheap and the common ones come first."""


def _alternatives_to(case: Case) -> list[Alternative]:
    return [each for each in ALTERNATIVES if isinstance(case.posed, each.family)]


def hints(data: Evidence, *, confirmed: bool = False) -> list[str]:
    """What would explain a candidate's error, the likeliest first.

    A formula is `confirmed` if it is known to be right where it is meant to hold.
    """
    if not data.values.size:
        return []
    is_suspect = not (confirmed and data.formula)
    with np.errstate(all="ignore"):
        if is_suspect and (slip := slips.infinite_biot(data) or slips.missing_brackets(data)):
            return [slip]
        if QUANTITIES[data.quantity].follows_from:
            return [slip] if (slip := slips.reversed_duty(data)) else []
        if is_suspect and data.points and (some := data.excerpt()).values.size:
            if slip := slips.wrong_scale(some):
                return [slip]
            if found := _explanations(some):
                return [_worded(guess, some) for guess in found]
        return [slip] if (slip := slips.missing_window(data)) else []


def _explanations(data: Evidence) -> list[Guess]:
    """The guesses that the evidence supports. A later one must do better than all before it."""
    found: list[Guess] = []
    for each in _alternatives_to(data.case):
        least = min((guess.left for guess in found), default=np.inf)
        if least <= _SETTLED * data.mean_error or not each.is_sought(data):
            continue
        with suppress(InputError, SolverError):  # The data may lie beyond what can be solved.
            if better := [
                g for g in each.guesses(data) if g.left < least and is_supported(g, data)
            ]:
                mix_ups = (guess for guess in found if guess.solution is None)
                found = [*better, *(g for g in mix_ups if g.left < _CLOSE * better[0].left)]
    return found


def _worded(guess: Guess, data: Evidence) -> str:
    before, after = data.worded(data.mean_error), data.worded(guess.left)
    text = f"{guess.says}, the mean error falls from {before} to {after}"
    return f"{text}: {guess.remedy}" if guess.remedy else text


def lifts_of(case: Case, numbers: Numbers) -> tuple[list[Lift], dict[str, str]]:
    """The assumptions of a classical case that can be lifted, and for each other one why not."""
    lifts, not_tried = [], {}
    for each in _alternatives_to(case):
        try:
            lifts += each.lifts(case, numbers)
        except InputError as error:
            not_tried[each.name] = str(error)
    return lifts, not_tried
