"""Results reach the file that was meant, under names of their own, and no stale verdict stays."""

import os
import signal
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from ductref.cases import Case, load
from ductref.simulator import open_result, save, solve
from ductref.validation import score, sweep, validate
from ductref.validation.studies import suite

SMALL = 'problem = "pipe"\nx = [0.1, 1]\ny = [0]\n'
GATED = SMALL + '[[gate]]\nmodel = "hausen"\nmax_error = 1\n'
CASE = Case(problem="pipe", x=[0.1, 1], y=[0])
pytestmark = pytest.mark.usefixtures("run")


def written(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, encoding="utf-8")
    return name


def test_cases_of_one_name_are_told_apart_and_each_has_a_test_of_its_accuracy(run):
    files = [written(f"{folder}/case.toml", GATED) for folder in ("coarse", "fine")]
    done = run("validate", *files, "--gates-only", "--junit", "j.xml", "--json")
    assert [case["name"] for case in done.json["cases"]] == ["coarse/case", "fine/case"]
    assert len({test.get("name") for test in ElementTree.parse("j.xml").iter("testcase")}) == 4
    run("validate", written("bare.toml", SMALL), "--gates-only", "--junit", "j.xml")
    assert ElementTree.parse("j.xml").getroot().get("tests") == "1"
    twins = validate([CASE, CASE], "twins", gates_only=True)["cases"]
    assert [case["name"] for case in twins] == ["pipe (1)", "pipe (2)"]


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_a_killed_worker_leaves_no_verdict(run, monkeypatch):
    line = [
        "validate",
        *(written(f"{n}.toml", GATED) for n in "abc"),
        "--gates-only",
        "--junit",
        "j.xml",
    ]
    assert run(*line).status == 0
    monkeypatch.setattr("ductref.validation.cli.commands.validate.cores", lambda most: 2)
    monkeypatch.setattr(suite, "study", lambda *_, **__: os.kill(os.getpid(), signal.SIGKILL))
    done = run(*line)
    assert (done.status, "a worker process was killed" in done.err) == (3, True)
    assert ElementTree.parse("j.xml").getroot().get("failures") == "1"
    assert not list(Path("results").glob("[ir][ne][dp]*"))


def test_neither_an_interrupt_nor_a_mistyped_flag_leaves_a_pass(run, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    line = ["score", "pipe", "--model", "vdi", "--junit", "j.xml"]
    assert (run(*line).status, run(*line, "--tolerence", "1%").status) == (0, 2)
    assert "<failure" in Path("j.xml").read_text()
    assert run(*line).status == 0
    monkeypatch.setattr("ductref.validation.cli.commands.score.assess", interrupt)
    assert (run(*line).status, "<failure" in Path("j.xml").read_text()) == (130, True)


@pytest.mark.thorough
def test_workers_follow_the_working_directory(tmp_path, monkeypatch):
    for folder in ("one", "two"):
        (tmp_path / folder).mkdir()
        monkeypatch.chdir(tmp_path / folder)
        cases = [CASE.replace(name=name, title=folder) for name in "ab"]
        validate(cases, "results", workers=2, gates_only=True)
    assert [load(tmp_path / f / "results/a.nc").title for f in ("one", "two")] == ["one", "two"]


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path / "home"))
    save(solve(CASE), "~/r.nc")
    assert (open_result("~/r.nc").bulk.size, score("~/r.nc", "~/r.nc").bulk_points) == (2, 2)
    validate(CASE, "~/results", gates_only=True)
    assert [path.name for path in tmp_path.iterdir()] == ["home"]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_folder_whose_name_is_not_utf_8(run):
    folder = os.fsdecode(b"W\xe4rme")
    written(f"{folder}/d.csv", "x,bulk\n100,0\n")
    case = written(f"{folder}/{folder}.toml", SMALL + '[[gate]]\ndata = "d.csv"\nmax_error = 1e-6')
    for line in (
        ["solve", case, "-o", f"{folder}/r.nc"],
        ["score", f"{folder}/r.nc", "--data", f"{folder}/r.nc", "-o", f"{folder}/s.nc", "--json"],
        ["validate", case, "--gates-only", "-o", folder, "--junit", f"{folder}/j.xml"],
        ["sweep", case, "--over", "biot=1,2", "--workers", 1, "-o", f"{folder}/sweep.nc"],
    ):
        assert run(*line).status == 0


def test_names_in_other_scripts_name_their_files():
    names = ["труба", "円管", "नली"]
    done = validate([CASE.replace(name=name) for name in names], "out", gates_only=True)
    assert [case["file"] for case in done["cases"]] == [f"{name}.nc" for name in names]


@pytest.mark.skipif(sys.platform != "linux", reason="looks in /proc")
@pytest.mark.parametrize("at_once", [0, 1e9])
def test_a_sweep_leaves_its_file_closed(tmp_path, monkeypatch, at_once):
    def is_open():
        return any(fd.resolve() == tmp_path / "s.nc" for fd in Path("/proc/self/fd").iterdir())

    monkeypatch.setattr("ductref.validation.studies.sweep.running._READ_AT_ONCE", at_once)
    with sweep(CASE, "biot=inf", "s.nc", workers=1, progress=False) as swept:
        assert not is_open()
        assert swept.nusselt[0, -1] == pytest.approx(3.6567934578)
    assert not is_open()


def test_a_model_of_x_alone_is_written_as_a_table(run, tmp_path):
    assert run("evaluate", "pipe", "--model", "hausen", "-o", "e.csv").status == 0
    header = (tmp_path / "e.csv").read_text().splitlines()[0]
    assert header == "x,x_star,nusselt_mean,nusselt_mean_flag"
