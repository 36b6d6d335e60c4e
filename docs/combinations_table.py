"""Writes docs/combinations.md from the solvers' declarations. `make docs` runs it."""

from ductref.cases.methods import METHODS, Method
from ductref.cases.problems import PROBLEMS
from ductref.cases.problems.two_walls import SECOND_WALL, TwoWalls

HEAD = """\
# What combines

Each solver declares the effects that it implements. A case goes to the first row that has its
problem, its `marcher` and all of its effects, and is refused at once if there is none. The effects
of one row go together in any combination, except `velocity` with `viscosity`, which sets the
velocity itself. An annulus and plates always have a second wall, and a film has one with `[other]`
or `side = "wall"`.

| Solver | Problems | `marcher` | Needs | May also have |
|---|---|---|---|---|
"""
FOOT = """
`galerkin` and `bed lines` hand a case that they cannot bring to its accuracy on to the next row
that fits. A result's `solver` attribute says which [method](uncertainty.md) really ran.
"""


def typeset(effect: str) -> str:
    return effect if effect.startswith("a ") else f"`{effect}`"


def serves(method: Method, problem: type) -> bool:
    always_two = issubclass(problem, TwoWalls) and not problem.free_surface
    return issubclass(problem, method.family) and (SECOND_WALL in method.effects or not always_two)


def row(method: Method) -> str:
    cells = [
        method.solver,
        ", ".join(name for name, problem in PROBLEMS.items() if serves(method, problem)),
        ", ".join(f"`{name}`" for name in method.marchers),
        typeset(method.needs) if method.needs else "",
        ", ".join(typeset(effect) for effect in method.effects if effect != method.needs),
    ]
    return "| " + " | ".join(cells) + " |\n"


if __name__ == "__main__":
    print(HEAD + "".join(map(row, METHODS)) + FOOT, end="")
