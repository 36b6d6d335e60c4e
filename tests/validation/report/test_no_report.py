"""A run without a report gives the same verdicts, and leaves no earlier report to speak for it."""

import json

from ductref.simulator import open_result
from ductref.validation.cli import main

CASE = """
problem = "pipe"
x = [0.5, 1]
y = [0.5]
[[gate]]
formula = "nusselt = {}"
max_error = 0.001
"""


def test_an_earlier_report_goes_and_this_one_can_be_drawn_later(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    case, folder = tmp_path / "R&D.toml", tmp_path / "results"
    command = ["validate", case.name, "--gates-only", "--json", "--junit", "junit.xml"]

    def run(*flags):
        status = main([*command, *flags])
        stored = {file.name: open_result(file) for file in folder.glob("*.nc")}
        document = json.loads(capsys.readouterr().out)
        return status, document, (tmp_path / "junit.xml").read_text(), stored

    case.write_text(CASE.format(3.6568))
    status, document, junit, stored = run()
    assert len(list((folder / "figures").iterdir())) == 2
    for own in ("figures/mine.png", "tables/mine.csv"):
        (folder / own).touch()

    *again, stored_again = run("--no-report")
    document["cases"][0]["candidates"] = []
    assert again == [0, document | {"report": None}, junit]
    assert status == 0
    reference = document["cases"][0]["file"]
    assert stored_again[reference].identical(stored[reference])
    left = {file.name for file in folder.rglob("*.*") if file.suffix != ".nc"}
    assert left == {"mine.png", "mine.csv"}

    case.write_text(CASE.format(4))
    assert run("--no-report")[0] == 1
    assert main(["report", "results"]) == 0
    assert "nusselt = 4" in (folder / "tables" / "gates.csv").read_text()
    assert "nusselt = 3.6568" not in (folder / "report.html").read_text()
