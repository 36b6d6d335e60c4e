"""The report: what it says, that users' text stays text, and that it needs only the files."""

import base64
import csv
import io
import re
import shutil
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import pytest
from PIL import Image

from ductref.cases import Case, InputError
from ductref.simulator import Reference, open_result, save
from ductref.validation import validate
from ductref.validation.report import write_report
from ductref.validation.report.index import load_summary, save_summary

TEXT = r'=1+1 <script>alert("$\oops{$")</script> & 管'


class Page(HTMLParser):
    """The tags and the visible text of a report."""

    def __init__(self, folder):
        super().__init__()
        self.tags, self.text = [], ""
        self.source = (folder / "report.html").read_text(encoding="utf-8")
        self.feed(re.sub(r"<style>.*</style>", "", self.source, flags=re.S))
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += " " + data

    def values(self, attribute):
        return [attrs[attribute] for _, attrs in self.tags if attribute in attrs]


def table(folder, name):
    with (folder / "tables" / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    gates = [{"model": "hausen", "max_error": limit} for limit in (0.5, 0.02)]
    case = Case(problem="pipe", name="tube", x=[1e-3, 0.01, 0.1, 1], y=[0.5], gate=gates)
    validate([case], folder, gates_only=True)
    return folder


@pytest.fixture
def folder(stored, tmp_path):
    return shutil.copytree(stored, tmp_path / "copy", ignore=shutil.ignore_patterns("*s", "*.html"))


def test_the_page_opens_with_the_failure(stored):
    text = Page(stored).text
    passing, failing = load_summary(stored)["cases"][0]["gates"]
    assert "Failed. 1 of 2 gate checks did not pass." in text
    order = [failing["reason"], passing["reason"], "Hausen (1943)"]
    assert sorted(order, key=text.index) == order
    assert "Nu = 3.66 + 0.0668 Gz" in text


def test_the_page_is_self_contained(stored):
    page = Page(stored)
    assert not re.search(r"https?:|url\(|@import", page.source)
    assert {link[1:] for link in page.values("href")} <= set(page.values("id"))
    assert len(page.values("src")) == 2
    for source in page.values("src"):
        image = Image.open(io.BytesIO(base64.b64decode(source.split("data:image/png;base64,")[1])))
        assert len(image.getcolors()) > 10


def test_the_tables_hold_the_stored_numbers(stored):
    scores = open_result(stored / "tube.hausen.nc")
    (row,) = table(stored, "scores")
    assert float(row["max_error"]) == scores.nusselt_mean_max_error
    starts = scores.nusselt_mean_valid_from.to_series().dropna()
    rows = [row for row in table(stored, "valid-ranges") if row["x_from"]]
    assert [(float(row["tolerance"]), float(row["x_from"])) for row in rows] == [
        (limit, start) for (limit, _), start in starts.items()
    ]
    assert [row["status"] for row in table(stored, "gates")] == ["passed", "exceeded"]


def test_a_redraw_solves_nothing_and_ignores_the_users_style(stored, folder, run, monkeypatch):
    monkeypatch.setattr(Reference, "__init__", lambda *_, **__: pytest.fail("it solved"))
    with matplotlib.rc_context({"text.usetex": True, "font.size": 30}):
        before = matplotlib.rcParams.copy()
        assert run("report", folder).status == 0
        assert dict.__eq__(matplotlib.rcParams, before)
    written = [path.relative_to(stored) for path in stored.glob("*/*")]
    assert {path.suffix for path in written} == {".png", ".svg", ".csv"}
    for path in ["report.html", *written]:
        assert (folder / path).read_bytes() == (stored / path).read_bytes()


def test_users_text_stays_text_and_their_model_may_be_unknown(folder):
    summary = load_summary(folder)
    case = summary["cases"][0]
    case |= {"name": TEXT, "title": TEXT + "\x01", "accuracy_met": False, "shortfall": "short <b>"}
    case["gates"] = [case["gates"][0] | {"candidate": TEXT, "hints": ["x or x_star?"]}] * 9
    finding = {"id": "a1", "paper": "A", "claim": "x < 1", "verdict": "misprint", "rebuilt": True}
    finding["curve"] = {"x_label": "Bi", "y_label": "%", "x": [1, 2], "series": {TEXT: [3, None]}}
    save_summary(summary | {"audit": [finding | {"evidence": "-1 <i>"}]}, folder)
    scores = open_result(folder / "tube.hausen.nc")
    about = {"candidate": TEXT, "model": "mine", "notes": '["breaks <its> assumptions"]'}
    save(scores.assign_attrs(about), folder / "tube.hausen.nc")
    write_report(folder)

    page = Page(folder)
    assert not {"script", "i", "its"} & {tag for tag, _ in page.tags}
    for said in (TEXT, "short <b>", "breaks <its> assumptions", "misprint (1)", "-1 <i>"):
        assert said in page.text
    assert "Hint: x or x_star?" in page.text
    assert "a1" in page.values("alt")
    assert "<summary>9 checks that passed" in page.source
    for path in (folder / "figures").glob("*.svg"):
        assert TEXT in "".join(ElementTree.parse(path).getroot().itertext())
    assert table(folder, "scores")[0]["candidate"] == "'" + TEXT
    assert table(folder, "audit")[0]["evidence"] == "'-1 <i>"


def test_a_full_study_at_one_point(tmp_path):
    validate([Case(problem="channel", boundary="biot", biot=2, x=[0.5], y=[0.5])], tmp_path)
    page = Page(tmp_path)
    for said in ("No gates were set.", "The entry length is x =", "x >= 0.3", "rebuilt"):
        assert said in page.text
    panels = {"Error in theta", "Error in each mode", "Series terms needed for theta"}
    assert panels <= set(page.values("alt"))


def test_the_regenerator_has_regions_for_ranges(tmp_path):
    gate = {"model": "klinkenberg", "max_error": 0.01, "xi": {"min": 2}}
    case = Case(problem="regenerator", xi=[0.1, 3], eta=[0.1, 9], accuracy=1e-6, gate=[gate])
    validate([case], tmp_path, gates_only=True)
    assert "klinkenberg: fluid" in Page(tmp_path).values("alt")
    within = (open_result(tmp_path / "regenerator.klinkenberg.nc").fluid_region == 0).values
    shares = [float(row["share_of_points"]) for row in table(tmp_path, "valid-ranges")]
    assert shares == within.mean(axis=(1, 2)).tolist()


def test_a_figure_that_would_only_repeat_a_table_is_left_out(tmp_path):
    candidates = [{"model": "pipe-series"}, {"model": "hausen"}, {"formula": "nusselt = 3.66"}]
    gates = [candidate | {"max_error": 0.5} for candidate in candidates]
    validate(Case(problem="pipe", x=[0.1, 1], y=[0.5], gate=gates), tmp_path, gates_only=True)
    assert Page(tmp_path).values("alt") == [
        "Valid range of nusselt_mean (relative error)",
        "Error in nusselt_mean",
    ]
    assert len({row["candidate"] for row in table(tmp_path, "scores")}) == 3


def test_a_run_that_scored_nothing(tmp_path):
    validate([Case(problem="film", x=[0.1], y=[0.5])], tmp_path, gates_only=True)
    assert "Nothing was scored." in Page(tmp_path).text


def test_a_missing_file_leaves_the_old_page(folder):
    (folder / "report.html").write_text("old")
    (folder / "tube.hausen.nc").unlink()
    with pytest.raises(InputError, match=r"cannot read .*tube\.hausen\.nc"):
        write_report(folder)
    assert (folder / "report.html").read_text() == "old"
