"""The case model: its defaults, its stations, its messages and its TOML form."""

import math
import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from ductref.cases import Case, Gate, InputError, loads

PIPE, FILM, BED = (f'problem = "{name}"\n' for name in ("pipe", "film", "regenerator"))
BIOT = PIPE + 'boundary = "biot"\n'
GATE = '[[gate]]\nmodel = "hausen"\n'
LIMITED = GATE + "max_error = 0.1\n"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "'problem' is required"),
        ('problem = "pype"', "unknown problem 'pype'; did you mean 'pipe'?"),
        ('problem = "CHANNEL"', "did you mean 'channel'?"),
        ("problem = 3", "choose from pipe, channel, annulus, plates, film, regenerator"),
        ('problem = "a\\nb"', "unknown problem 'a\\nb'"),
        (PIPE + "acuracy = 1e-6", "unknown key 'acuracy'; did you mean 'accuracy'?"),
        (PIPE + "self = 1", "unknown key 'self'"),
        (PIPE + 'accuracy = "1e-6"', "accuracy: must be a valid number, not '1e-6'"),
        (PIPE + "accuracy = true", "accuracy: must be a valid number"),
        (PIPE + "accuracy = 0", "accuracy must be from"),
        (PIPE + "accuracy = nan", "accuracy must be from"),
        (PIPE + "accuracy = 1" + "0" * 400, "accuracy"),
        (PIPE + "title = 2025-01-01", "title: must be a valid string"),
        (PIPE + 'boundary = "fluxx"', "did you mean 'flux'?"),
        (BIOT, "needs a value for biot"),
        (BIOT + "biot = 0", 'boundary = "flux"'),
        (PIPE + "biot = 0.0", 'boundary = "flux"'),
        (BIOT + "biot = -1", "biot must be from 1e-06 to inf, not -1"),
        (BIOT + "biot = nan", "biot must be from"),
        (PIPE + "biot = 2", 'biot needs boundary = "biot"'),
        (PIPE + "curvature = 0.5", "curvature does not apply to the pipe, only to: film"),
        (FILM + "curvature = 1.0000001", "curvature must be from 0 to 1, not 1.0000001"),
        (PIPE + "xi = [1]", "xi does not apply to the pipe"),
        (BED + "x = [1]", "x does not apply to the regenerator"),
        (BED + "capacity_ratio = 0", "capacity_ratio must be from"),
        (BED + "eta = [-1, 1]", "eta must be from 0"),
        (PIPE + "x = []", "x: the list is empty"),
        (PIPE + "x = [0, 1]", "x must be from"),
        (PIPE + "x = [0.1, nan, 1]", "not nan"),
        (PIPE + "x = [0.1, inf]", "not inf"),
        (PIPE + "x = [1" + "0" * 400 + "]", "too large"),
        (PIPE + 'x = [1, "2"]', "x: must be numbers"),
        (PIPE + "x = [[1, 2]]", "x: must be numbers"),
        (PIPE + "y = [true]", "y: must be numbers"),
        (PIPE + "y = [0, 1.5]", "y must be from 0 to 1, not 1.5"),
        (PIPE + "x = { start = 1 }", "x: the key 'stop' is required"),
        (PIPE + "x = { start = 2, stop = 1 }", "start (2) must be less than stop (1)"),
        (PIPE + "x = { start = 1, stop = 2, point = 5 }", "did you mean 'points'?"),
        (PIPE + "x = { start = 1, stop = 2, points = 0 }", "points must be at least 1"),
        (PIPE + "x = { start = 1, stop = 2, points = 1 }", "one point"),
        (PIPE + "x = { start = 1, stop = 2, points = 2.5 }", "points: must be a valid integer"),
        (PIPE + 'y = { start = 0, stop = 1, spacing = "log" }', "needs a start above 0"),
        (PIPE + "x = { start = 1, stop = 2, points = 1_000_000_000_000 }", "limit is 10,000,000"),
        (PIPE + '[gate]\nmodel = "hausen"', "[[gate]]"),
        (PIPE + "gate = [1]", "gate 1: must be a table"),
        (PIPE + GATE, "gate 1: give max_error"),
        (PIPE + LIMITED + GATE + "max_eror = 1", "gate 2: unknown key 'max_eror'"),
        (PIPE + GATE + "max_error = -1", "max_error: a tolerance is a positive number"),
        (PIPE + GATE + 'rms_error = "one%"', "rms_error: a tolerance is a positive number"),
        (PIPE + LIMITED + 'quantity = "nuselt"', "did you mean 'nusselt'?"),
        (PIPE + LIMITED + 'quantity = "bulk"\ny = { min = 0 }', "bulk has no coordinate y"),
        (FILM + LIMITED + "x_star = { min = 1 }", "the film has no coordinate x_star"),
        (PIPE + LIMITED + "x = { min = 2, max = 1 }", "min (2) must not exceed max (1)"),
        (PIPE + LIMITED + "x = [1, 2]", "x: must be a table"),
        ("problem = pipe", "line 1"),
        (BIOT + "biot = 2,5", "'biot = 2,5'"),
        ('problem =\u00a0"pipe"', "\\xa0"),
        (PIPE + "x = [1,", "not valid TOML"),
    ],
    ids=lambda text: ascii(text[-40:]),
)
def test_bad_input_gets_one_line_that_names_the_cause(text, cause):
    with pytest.raises(InputError) as caught:
        loads(text)
    message = str(caught.value)
    assert cause in message
    assert message.isprintable()
    assert len(message) <= 200


def test_only_the_problem_is_required():
    case = Case(problem="film")
    assert (case.boundary, case.curvature, case.accuracy, case.gate) == ("value", 1, 1e-8, ())
    assert case.quantities == ("theta", "bulk", "boundary", "flux", "nusselt", "nusselt_mean")
    bed = Case(problem="regenerator")
    assert (bed.dims, bed.quantities, bed.capacity_ratio) == (
        ("xi", "eta"),
        ("fluid", "wall"),
        None,
    )


@pytest.mark.parametrize(
    ("name", "axis", "expected"),
    [
        ("x", 2, [2]),
        ("x", [1, 0.1, 1.0], [0.1, 1]),
        ("x", range(1, 4), [1, 2, 3]),
        ("x", np.array([0.5, 0.25], dtype=np.float32), [0.25, 0.5]),
        ("x", {"start": 1e-6, "stop": 1e-2, "points": np.int64(5)}, [1e-6, 1e-5, 1e-4, 1e-3, 1e-2]),
        ("x", {"start": 1, "stop": 3, "points": 3, "spacing": "linear"}, [1, 2, 3]),
        ("x", {"start": 1, "stop": 1, "points": 1}, [1]),
        ("y", {"start": 0, "stop": 1, "points": 11}, np.arange(11) / 10),
    ],
)
def test_stations(name, axis, expected):
    assert_array_equal(Case(problem="pipe", **{name: axis}).coordinates[name], expected)


def test_the_limit_on_output_points_is_exact():
    case = Case(problem="pipe", x={"start": 1, "stop": 2, "points": 10**7}, y=0)
    with pytest.raises(InputError, match="10,000,001 output points"):
        case.replace(x={"start": 1, "stop": 2, "points": 10**7 + 1})


def test_a_case_changes_only_by_a_checked_copy():
    case = Case(problem="pipe", boundary="biot", biot=np.float64(2))
    assert (case.replace(biot=3).biot, case.biot) == (3, 2)
    assert case.replace(boundary=None, biot=None) == Case(problem="pipe")
    with pytest.raises(InputError, match="flux"):
        case.replace(biot=0)
    with pytest.raises(ValueError, match="frozen"):
        case.biot = 0


def test_a_tolerance_may_be_a_percentage():
    assert Gate(model="hausen", max_error="2.5 %").max_error == 0.025


@st.composite
def axes(draw, low, high):
    values = draw(st.lists(st.floats(low, high), min_size=1, max_size=5, unique=True))
    if min(values) == max(values) or draw(st.booleans()):
        return values
    spacing = draw(st.sampled_from([None, "linear", "log" if min(values) > 0 else None]))
    points = draw(st.integers(2, 30))
    return {"start": min(values), "stop": max(values), "points": points, "spacing": spacing}


@st.composite
def cases(draw):
    problem = draw(st.sampled_from(["pipe", "channel", "film", "regenerator"]))
    optional = {"title": st.text(), "name": st.text(), "accuracy": st.floats(1e-16, 0.1)}
    keys = {"problem": st.just(problem)}
    if problem == "regenerator":
        optional |= {
            "capacity_ratio": st.floats(1e-3, 100),
            "xi": axes(0, 500),
            "eta": axes(0, 500),
        }
    else:
        optional |= {"x": axes(1e-8, 1e3), "y": axes(0, 1)}
        if draw(st.booleans()):
            keys |= {"boundary": st.just("biot"), "biot": st.floats(1e-6) | st.just(math.inf)}
        else:
            optional["boundary"] = st.sampled_from(["value", "flux"])
    if problem == "film":
        optional["curvature"] = st.floats(0, 1)
    window = st.fixed_dictionaries({}, optional={"min": st.floats(0, 1), "max": st.floats(1, 9)})
    gate = st.fixed_dictionaries(
        {"model": st.just("some-model:terms=3"), "max_error": st.floats(1e-12, 1) | st.just("1%")},
        optional={"xi" if problem == "regenerator" else "x": window},
    )
    optional["gate"] = st.lists(gate, max_size=2)
    return Case(**draw(st.fixed_dictionaries(keys, optional=optional)))


@settings(derandomize=True, deadline=None, max_examples=100)
@given(cases())
def test_toml_round_trip(case):
    again = loads(case.to_toml())
    assert again == case
    for name, stations in case.coordinates.items():
        assert_array_equal(again.coordinates[name], stations)
        assert np.all(np.diff(stations) > 0)


def test_the_toml_form_spells_out_the_defaults():
    """A stored case must outlive a change of the defaults."""
    keys = tomllib.loads(Case(problem="film").to_toml())
    assert keys.keys() >= {"problem", "boundary", "curvature", "accuracy", "x", "y"}


ANYTHING = st.recursive(
    st.booleans() | st.integers() | st.floats() | st.text(max_size=5) | st.dates(),
    lambda inner: (
        st.lists(inner, max_size=3)
        | st.dictionaries(st.sampled_from(["start", "stop", "points", "model", "x", "min"]), inner)
    ),
    max_leaves=5,
)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(st.sampled_from(["film", "regenerator"]), st.sampled_from(list(Case.model_fields)), ANYTHING)
def test_any_value_gives_a_case_or_one_line(problem, key, value):
    message = ""
    try:
        loads(Case(**{"problem": problem, key: value}).to_toml())
    except InputError as error:
        message = str(error)
        assert key in message
    assert message.isprintable()


def test_a_changed_copy_by_pydantic_poses_the_changed_problem():
    case = Case(problem="pipe", boundary="biot", biot=2).model_copy(update={"biot": 3.0})
    assert case.duct.ends.exchange.biot == 3


@pytest.mark.parametrize(("keys", "settles"), [({}, True), ({"source": 1}, False)])
def test_develops_is_an_older_name_of_has_asymptotic_nusselt(keys, settles):
    case = Case(problem="pipe", **keys)
    assert case.develops is case.has_asymptotic_nusselt is settles
