"""Every example in the README and the manual runs, page by page, in an empty folder.

A block whose first line is `# name.ext` is saved under that name. Other Python blocks are run, as
are the `ductref`, `python` and `pytest` lines of shell blocks; `# exits N` gives a line's status.
"""

import inspect
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FIRST_PAGES = """adding-a-model cases commands general-problems models real-units regenerator report
    results score-your-formula sweeps uncertainty verify-your-solver"""
LATER_PAGES = (
    "assumptions axial-conduction correlations developing-flow fit fitted limits two-walls"
)
RELEASED = [
    (release, page)
    for release, names in (("d6f0941", FIRST_PAGES), ("a1e3f09", f"{FIRST_PAGES} {LATER_PAGES}"))
    for page in ("README", *(f"docs/{name}" for name in names.split()))
]
"""The pages with examples in the manual of each release."""
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.S | re.M)
INTERPRETERS = {"python": [sys.executable], "pytest": [sys.executable, "-m", "pytest"]}


def python(*arguments, **options):
    return subprocess.run(arguments, capture_output=True, encoding="utf-8", **options)


@pytest.fixture(autouse=True)
def no_windows(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, run):
    run_examples(page.read_text("utf-8"), run)


@pytest.mark.thorough
@pytest.mark.parametrize(("release", "page"), RELEASED)
def test_the_examples_of_earlier_releases_still_run(release, page, run):
    shown = shutil.which("git") and python("git", "-C", ROOT, "show", f"{release}:{page}.md")
    if not shown or python("git", "-C", ROOT, "cat-file", "-e", release).returncode:
        pytest.skip("this copy lacks the history")
    assert "```" in shown.stdout, shown.stderr
    run_examples(shown.stdout, run)


def run_examples(page, run):
    script = ""
    for language, text in re.findall(BLOCK, page):
        if named := re.match(r"# ([\w-]+\.\w+)\n", text):
            Path(named[1]).write_text(text, encoding="utf-8")
        elif language == "python":
            script += text
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                program, *arguments = shlex.split(line, comments=True) or [""]
                status = int(found[1]) if (found := re.search(r"# exits (\d)", line)) else 0
                if program == "ductref":
                    done = run(*arguments)
                    assert done.status == status, line + done.out + done.err
                elif program in INTERPRETERS:
                    done = python(*INTERPRETERS[program], *arguments)
                    assert done.returncode == status, line + done.stdout + done.stderr
    if script:
        done = python(sys.executable, "-c", script)
        said = [line for line in done.stderr.splitlines() if not line.startswith("... ")]
        assert (done.returncode, said) == (0, [])


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    def leads(file, anchor):
        target = page.parent / file if file else page
        return target.exists() and (not anchor or anchor in anchors(target))

    links = re.findall(r"\]\(([^)#]*)#?([^)]*)\)", BLOCK.sub("", page.read_text("utf-8")))
    assert [link for link in links if not leads(*link)] == []


def anchors(page):
    """The names that GitHub gives to a page's headings."""
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text("utf-8")), re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text("utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name}" not in readme] == []


def test_the_citation_is_of_this_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    cited = dict(re.findall(r"^(\w+): (.+)", (ROOT / "CITATION.cff").read_text("utf-8"), re.M))
    assert (cited["title"], cited["version"]) == (project["name"], project["version"])
    assert cited["license"] == project["license"]


@pytest.mark.parametrize("script", ["models_table", "combinations_table", "api_page"])
def test_a_page_that_the_code_writes_is_current(script):
    made = python(sys.executable, "-X", "utf8", ROOT / "docs" / f"{script}.py").stdout
    page = ROOT / "docs" / f"{script.partition('_')[0]}.md"
    assert made == page.read_text("utf-8"), "run `make docs`"


API = runpy.run_path(str(ROOT / "docs" / "api_page.py"))
PUBLIC = {
    f"{package}.{name}": thing
    for package in API["PACKAGES"]
    for name, thing in API["public"](package)
    if not (inspect.isclass(thing) and issubclass(thing, BaseException))
}


@pytest.mark.parametrize("name", PUBLIC)
def test_a_public_name_documents_each_of_its_parameters_and_no_other(name):
    thing = PUBLIC[name]
    taken = set(getattr(thing, "model_fields", None) or inspect.signature(thing).parameters)
    listed = API["entries"](API["sections"](thing).get("Parameters", ""))
    names = {n.strip(" *") for heading, _ in listed for n in heading.split(":")[0].split(",")}
    assert names == taken - {"self"}
    assert all(description for _, description in listed)
