"""Cases from files, as editors save them and as results record them."""

import codecs
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from ductref.cases import Case, InputError, bundled, load
from ductref.cases.base.files import read_bytes
from ductref.cases.layout import result

TEXT = """# 20 °C
problem = "channel"
title = "Café, 5 €"
boundary = "biot"
biot = 2.5
x = { start = 1e-6, stop = 10, points = 8 }

[[gate]]
model = "channel-one-term"
x = { min = 0.3 }
max_error = "1%"
"""
CASE = Case(
    problem="channel",
    name="mine",
    title="Café, 5 €",
    boundary="biot",
    biot=2.5,
    x={"start": 1e-6, "stop": 10, "points": 8},
    gate=[{"model": "channel-one-term", "x": {"min": 0.3}, "max_error": 0.01}],
)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(content, name="mine.toml"):
    Path(name).write_bytes(content)
    return Path(name)


def stored(name="stored.nc", kind="NETCDF4", **attributes):
    dataset = result(CASE, "a test", {"bulk": np.zeros(8)}).assign_attrs(attributes)
    dataset.to_netcdf(name, format=kind, engine="netcdf4")
    return Path(name)


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        *((mark, name) for mark in ("", "\ufeff") for name in ("utf-8", "utf-16-le", "utf-16-be")),
        ("\ufeff", "utf-32-le"),
        ("\ufeff", "utf-32-be"),
        ("", "cp1252"),
    ],
)
def test_encodings_and_line_ends(mark, encoding, line_end):
    assert load(written((mark + TEXT.replace("\n", line_end)).encode(encoding))) == CASE


@pytest.mark.parametrize("mark", [b"", codecs.BOM_UTF8])
def test_a_stray_byte_does_not_spoil_the_rest(mark):
    assert load(written(mark + TEXT.encode() + b"# 20 \xb0C\n")) == CASE


def test_a_name_in_the_file_comes_before_the_files_own():
    assert load(written(b'name = "given"\nproblem = "pipe"')).name == "given"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "'problem' is required"),
        (b'problem = "pipe"\nbiot = 0', "flux"),
        (b'problem = "pipe"\r\nproblem = "film"\r\n', "line 2"),
        ("problem = \u201cpipe\u201d".encode("cp1252"), "\u201cpipe\u201d"),
        (b"PK\x03\x04\x14\x00\x00\x00", "not a text file"),
        (TEXT.encode("utf-16")[:-1], "utf-16"),
        (b"\x89HDF\r\n\x1a\n", "NetCDF"),
    ],
    ids=range(7),
)
def test_a_message_names_the_file_and_the_cause(content, cause):
    with pytest.raises(InputError, match=rf"\Amine\.toml: .*{cause}.*\Z"):
        load(written(content))


def test_what_is_not_a_file():
    Path("folder").mkdir()
    for name, cause in [
        ("missing.toml", r"missing\.toml: .*No such file"),
        ("missing", "no such file, and unknown bundled case 'missing'"),
        ("folder", "folder: cannot read it"),
        ("n" * 300 + ".toml", "cannot read it"),
    ]:
        with pytest.raises(InputError, match=cause):
            load(name)


def test_a_file_that_is_too_large():
    assert read_bytes(written(b"1234"), 4) == b"1234"
    with pytest.raises(InputError, match="larger than the limit"):
        read_bytes(written(b"12345"), 4)


def test_bundled_cases_load_by_name_unless_a_file_has_it():
    for name in bundled():
        assert load(name).name == name
        assert load(written(TEXT.encode(), name)).title == CASE.title


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC"])
@pytest.mark.parametrize("name", ["stored.nc", "renamed.dat"])
def test_the_case_in_a_result(name, kind):
    assert load(stored(name, kind)) == CASE


def test_a_result_of_a_later_release_is_refused():
    path = stored(format_version=np.int32(2), case='problem = "annulus"')
    with pytest.raises(InputError, match=r"format version is 2.*upgrade"):
        load(path)


def test_netcdf_from_elsewhere_is_refused():
    xr.Dataset({"a": ("x", [1.0])}).to_netcdf("foreign.nc")
    with pytest.raises(InputError, match="not a ductref result"):
        load("foreign.nc")
