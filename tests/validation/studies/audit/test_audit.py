"""The audit: its verdicts, its figures, and that both follow from the models."""

import csv
import json
import math
from collections import Counter
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pytest
from pytest import approx

from ductref import analytic
from ductref.analytic import catalogue
from ductref.validation import audit
from ductref.validation.cli import tables
from ductref.validation.studies.audit import paper_b, paper_c, paper_d
from ductref.validation.studies.audit.finding import FINDINGS, finding
from ductref.validation.studies.audit.printed import Cell, recompute, reproduction, units_off

VERDICTS = {
    "reproduced": """a-table-1 a-table-2 a-table-3 a-table-4 c-table-1 c-coefficients e-table-1
        e-table-1-hatta e-entry-exponent""",
    "holds": """a-cosine-nusselt b-eigenvalue b-second-iteration b-one-term c-range c-convergence
        c-inlet d-series d-residence d-biot e-moment-equations e-agreement e-moment
        e-constant-exponent e-penetration-range""",
    "fails": """a-table-3-sign a-series-range a-cosine-range a-parabolic-nusselt a-combination
        b-monograph-mu b-monograph-psi c-symmetry c-roots d-mapping e-vyazovov-range
        e-turbulent""",
    "misprint": "a-equation-25 b-table-1 c-table-1-label e-equation-10 e-equations-13-14",
    "not reproduced": """a-table-7 b-table-2 c-table-1-exact e-table-1-upper e-table-1-vyazovov
        e-developed""",
    "cannot be checked": """a-conduction a-parabolic-residual e-table-1-piecewise
        e-table-1-seban-faghri e-extensions""",
}


@pytest.fixture(scope="module")
def found():
    return {f["id"]: f for f in audit()}


def test_no_verdict_has_changed(found):
    pinned = {slug: verdict for verdict, slugs in VERDICTS.items() for slug in slugs.split()}
    assert {slug: f["verdict"] for slug, f in found.items()} == pinned


def test_findings_are_strict_json_in_the_order_of_the_papers(found):
    assert json.loads(json.dumps(found, allow_nan=False)) == found
    papers = [f["paper"] for f in found.values()]
    assert papers == sorted(papers)
    assert set(papers) == set("ABCDE")
    keys = {"id", "paper", "claim", "verdict", "evidence", "rebuilt"}
    assert all(set(f) - {"numbers", "curve"} == keys for f in found.values())


def test_every_printed_number_is_accounted_for_once(found):
    text = files("ductref.validation.studies.audit").joinpath("printed.csv").read_text()
    numbers = [(f["paper"], n) for f in found.values() for n in f.get("numbers", ())]
    audited = [
        [p, n["table"], n["quantity"], n["at"].replace(" ", "").replace(",", ";"), n["printed"]]
        for p, n in numbers
    ]
    assert sorted(audited) == sorted(list(csv.reader(text.splitlines()))[1:])
    assert Counter(n["agrees"] for _, n in numbers) == {True: 466, False: 46, None: 12}
    assert sum(n["units_off"] == 0 for _, n in numbers) == 442


def test_the_known_mismatches(found):
    def off(slug, by=0.0):
        return {
            n["at"]: n["computed"]
            for n in found[slug]["numbers"]
            if n["units_off"] and abs(n["computed"] - float(n["printed"])) > by
        }

    assert off("a-table-3") == {"x = 0.0001, y = 1.0": approx(7.917847, abs=1e-6)}
    assert off("b-table-1") == {"biot = inf": approx(1.6839, abs=5e-5)}
    assert off("b-monograph-mu")["biot = 50.0"] == approx(1.65336, abs=5e-6)
    assert set(off("b-table-2", 3e-4)) == {
        "biot = 1.0, y = 0.8",
        "biot = 1.0, y = 1.0",
        "biot = 10.0, y = 1.0",
    }
    assert list(off("e-table-1-upper").values())[:3] == approx([45.57, 32.58, 12.59], abs=5e-3)


@pytest.mark.parametrize(
    ("slug", "figures"),
    [
        ("a-table-7", ["0.33329"]),
        ("a-cosine-range", ["0.151, at x = 0.01", "4.9944", "3.6568"]),
        ("a-combination", ["the best is the cosine form from x = 1e-05", "0.15 at x = 0.01"]),
        ("b-monograph-mu", ["1.1e-03"]),
        ("b-monograph-psi", ["2.2e-03"]),
        ("b-eigenvalue", ["+0.35%", "Bi = 2.6"]),
        ("b-second-iteration", ["0.016%, at Bi = inf"]),
        ("b-one-term", ["0.0028 (Bi = inf)", "0.93%"]),
        ("c-range", ["0.0031", "from x = 0.00272"]),
        ("c-convergence", ["3.7e-02", "4.4e-07"]),
        ("d-residence", ["0.0069 at C = 0.01", "near C = 0.015"]),
        # The wall at the inlet is off by Bi / (e (n + 2)), to first order.
        ("d-biot", ["near Bi = 0.083, 0.11, 0.14. ", "0.0012, 0.00092, 0.00074 at Bi = 0.01"]),
        ("e-entry-exponent", ["1.78078", "1.9618"]),
        ("e-developed", ["1.85465", "3.4947", "3.4415", "3.41445"]),
        ("e-agreement", ["3.9% at curvature 1"]),
    ],
)
def test_key_figures(found, slug, figures):
    for figure in figures:
        assert figure in found[slug]["evidence"]


def test_the_curve_meets_the_one_eigenvalue_known_in_closed_form(found):
    """At Bi = 1 the true mu is 1."""
    curve = found["b-eigenvalue"]["curve"]
    assert {len(series) for series in curve["series"].values()} == {len(curve["x"])}
    at_1 = {name: np.interp(1, curve["x"], series) for name, series in curve["series"].items()}
    assert at_1["corrected"] == approx(0.28, abs=5e-3)
    assert at_1["second iteration"] == approx(100 * (0.99996352 - 1), abs=1e-6)


def verdict(slug):
    return FINDINGS[slug]()["verdict"]


def replace_model(monkeypatch, name, function):
    declared = [replace(m, function=function) if m.name == name else m for m in analytic.models()]
    monkeypatch.setattr(catalogue, "DECLARED", declared)


def test_a_better_model_turns_a_failure(monkeypatch):
    replace_model(monkeypatch, "pipe-cosine", analytic.pipe_series)
    assert verdict("a-cosine-range") == verdict("a-combination") == "holds"


@pytest.mark.parametrize("shift", [0.02, math.nan])
def test_a_worse_model_turns_a_success(monkeypatch, shift):
    def shifted(x, y):
        return {"theta": analytic.pipe_galerkin(x, y)["theta"] + shift}

    replace_model(monkeypatch, "pipe-galerkin", shifted)
    assert verdict("c-range") == "fails"


def test_a_worse_eigenvalue_turns_tables_and_claims(monkeypatch):
    def modes(**options):
        true = analytic.pipe_galerkin_modes(**options)
        return true._replace(eigenvalues=true.eigenvalues * (1 + 1e-11))

    monkeypatch.setattr(paper_c, "pipe_galerkin_modes", modes)
    monkeypatch.setattr(paper_b, "channel_mu", lambda *a, **k: 1.002 * analytic.channel_mu(*a, **k))
    assert verdict("b-table-1") == verdict("c-table-1") == "not reproduced"
    assert verdict("b-eigenvalue") == verdict("c-table-1-label") == "fails"


def test_a_series_cut_short_is_not_exact(monkeypatch):
    def cut(*points, **options):
        return analytic.regenerator_series(*points, terms=20, **options)

    monkeypatch.setattr(paper_d, "regenerator_series", cut)
    assert verdict("d-series") == "fails"


@pytest.mark.parametrize(
    ("printed", "computed", "units"),
    [("0.7770", 0.77704, 0), ("0.777", 0.7779, 1), ("3E-214", 1e-214, -2), ("0", 0.01, 100)],
)
def test_a_number_is_read_to_its_last_printed_digit(printed, computed, units):
    assert units_off(printed, computed) == units


@pytest.mark.parametrize(
    ("computed", "expected"),
    [
        ([2.5, 2.6, 2.4], "reproduced"),
        ([2.5, 2.5, 2.7], "misprint"),
        ([2.5, 2.6, 2.7], "not reproduced"),
        ([2.5, math.nan, math.inf], "not reproduced"),
    ],
)
def test_the_verdict_on_a_table(computed, expected):
    table = [Cell("1", "bulk", {"k": str(k)}, "2.5") for k in range(3)]
    outcome = reproduction(recompute(table, lambda cell: computed[int(cell.at["k"])]))
    assert outcome.verdict == expected
    assert ("(k = 2)" in outcome.evidence) == (expected != "reproduced")
    json.dumps(outcome.numbers, allow_nan=False)


def test_an_id_cannot_be_declared_twice():
    with pytest.raises(ValueError, match="twice"):
        finding("a-table-1", "Again")(paper_c.table_1)


def test_the_terminal_shows_each_verdict_and_each_miss(found, capsys):
    tables.findings({"findings": list(found.values())})
    shown = " ".join(capsys.readouterr().out.split())
    for f in found.values():
        assert f"{f['verdict']} {f['claim']}" in shown
    assert "biot = inf 1.6833 1.6839" in shown
    assert "Of 524 printed numbers, 442 agree" in shown
