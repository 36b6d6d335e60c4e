"""Getting past segments in which nothing is wanted, to the theta that leaves the last of them.

A linear duct takes a whole run of constant boundary values at once, by Duhamel's superposition:

    theta(X) = theta_1(X) + sum_k (g_k - g_(k-1)) S(X - x_k)

Here theta_1 is what the first segment's values would give if they lasted, and S is the response of
a fluid at theta = 0 to a unit step of g. Each wall has its own S. Any other segment is marched.
"""

from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import takewhile

import numpy as np

from ductref.cases.notation import Array

from ...numerics.march import Trajectory
from ...numerics.refinement import LOOSER, Resolution
from .energy_balance import EnergyBalance
from .equation import Segment
from .layers import BoundaryLayers
from .marching import march_segment, settled_after
from .propagation import propagate, propagate_to
from .properties import FluidProperties
from .substitution import Substitution, level_for, substitution_for

EntryProfiles = list[Callable[[float], Array]]
"""For each march, the function that gives theta less a constant at a segment's start."""

_FINEST = 4e-14
"""At this tolerance the error of a contour's quadrature is below its rounding."""


def exit_theta(substitution: Substitution, v: Array, less: float) -> Array:
    """The theta, less a constant, with which the fluid leaves a segment and enters the next."""
    return substitution.theta(np.array([substitution.segment.length]), v[:, None], less)[:, 0]


class SegmentSkipper:
    """It crosses any of a duct's `segments`, with a tight and a loose twin as a march does."""

    def __init__(
        self,
        properties: FluidProperties,
        layers: BoundaryLayers,
        segments: Sequence[Segment],
        resolution: Resolution,
    ) -> None:
        self._properties, self._layers, self._resolution = properties, layers, resolution
        self._shortest, self._length = min(each.length for each in segments), segments[-1].end
        # The errors of all the steps could add up, so each has only its share of the tolerance.
        tolerance = max(resolution.tolerance / len(segments), _FINEST)
        self._tolerances = (tolerance, LOOSER * tolerance)
        self._responses: dict[int, tuple[Substitution, list[Trajectory]]] = {}

    def over(
        self, substitution: Substitution, starts: list[Array], ahead: Sequence[Segment]
    ) -> tuple[EntryProfiles, int]:
        """What leaves the first segments `ahead`, and how many they are.

        The substitution is that of the first, which theta less the level enters with `starts`.
        """
        if substitution.duct.variable_properties or not substitution.unforced:
            length = ahead[0].length
            way = march_segment(substitution, self._layers, starts, length, self._resolution, False)
            ends = [march.at(np.array([length])) for march in deque(way, maxlen=1)[0].marches]
            return [partial(exit_theta, substitution, v[:, 0]) for v in ends], 1
        run = list(takewhile(lambda s: None not in (s.boundary_value, s.other_value), ahead))
        prolonged = replace(substitution, segment=replace(run[0], end=run[-1].end))
        balance = EnergyBalance(prolonged)
        end = min(prolonged.segment.length, settled_after(prolonged, self._layers))
        found: EntryProfiles = []
        for which, start in enumerate((starts[0], starts[-1])):
            v = propagate_to(balance, start - prolonged.offset, end, self._tolerances[which])
            found.append(partial(_with_steps, prolonged, v, self._steps(run, which)))
        return found, len(run)

    def _steps(self, run: Sequence[Segment], which: int) -> Array | float:
        """The sum of the responses to the steps between the segments of a run, at its end."""
        backwards, total = run[::-1], np.zeros(())
        distance = np.array([run[-1].end - each.start for each in backwards[:-1]])
        values = np.array([(each.boundary_value, each.other_value) for each in backwards])
        for wall, rises in enumerate(-np.diff(values, axis=0).T):
            if rises.any():
                unit, marches = self._response(wall)
                total = total + unit.theta(distance, marches[which].at(distance)) @ rises
        return total

    def _response(self, wall: int) -> tuple[Substitution, list[Trajectory]]:
        """S for the exchange boundary (0) or the other wall (1), at both tolerances."""
        if wall not in self._responses:
            grids = self._properties.grids
            segment = Segment(0.0, self._length, np.empty(0), 1.0 - wall, float(wall))
            level = level_for(grids.duct, segment, 0.0) or 0.0
            start = np.full_like(grids.flow, -level)
            unit = substitution_for(self._properties, segment, level, start, 0.0)
            settled = settled_after(unit, self._layers)
            span = (min(self._shortest, settled / 10), min(self._length, settled))
            balance = EnergyBalance(unit)
            marches = [
                propagate(balance, start - unit.offset, *span, tolerance, 1.0)
                for tolerance in self._tolerances
            ]
            self._responses[wall] = unit, marches
        return self._responses[wall]


def _with_steps(prolonged: Substitution, v: Array, steps: Array | float, less: float) -> Array:
    return exit_theta(prolonged, v, less) + steps
