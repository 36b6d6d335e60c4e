"""What holds for every declared model."""

import inspect
import re

import pytest

from ductref import analytic
from ductref.analytic import models
from ductref.cases import InputError

HELPERS = [helper for m in models() for helper in (m.modes, m.residual) if helper]


def test_every_model_and_helper_is_exported():
    exported = {inspect.unwrap(getattr(analytic, name)) for name in analytic.__all__}
    wanted = [m.function for m in models()] + HELPERS
    assert [f.__name__ for f in wanted if inspect.unwrap(f) not in exported] == []


@pytest.mark.parametrize(
    "function", [*HELPERS, analytic.channel_mu, analytic.film_n1], ids=lambda f: f.__name__
)
def test_helpers_check_their_options(function):
    for name, parameter in inspect.signature(function).parameters.items():
        if parameter.kind is parameter.KEYWORD_ONLY:
            with pytest.raises(InputError, match=f"{function.__name__}: option {name} must be"):
                function(1, **{name: -7})
            with pytest.raises(InputError, match=f"did you mean '{name}'"):
                function(1, **{name + "s": 1})


@pytest.mark.parametrize("declared", [m for m in models() if m.modes], ids=lambda m: m.name)
@pytest.mark.parametrize("count", [0, -1, 1.5])
def test_a_count_of_modes_is_a_whole_number(declared, count):
    with pytest.raises(InputError, match="count must be a whole number"):
        declared.modes(count)


def test_each_paper_is_cited_one_way():
    cited = {re.sub(r"\); .*", ")", m.source) for m in models() if m.source.startswith("Paper")}
    assert sorted(source[6] for source in cited) == list("ABCDE")
