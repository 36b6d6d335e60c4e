"""Input past a limit is refused before it is parsed, and input at the limit is read.

The limits are made small here, and the parsers are made to fail if they are reached.
"""

import tomllib

import netCDF4
import numpy as np
import openpyxl
import pytest

from ductref.cases import Case, InputError, load, loads
from ductref.validation.data import readers
from ductref.validation.data.readers import limits, mesh_format, read_mesh, read_table, tables
from ductref.validation.data.readers.netcdf import read_netcdf
from ductref.validation.studies.sweep.parameters import read_over


def unreached(*arguments, **options):
    raise AssertionError("it was parsed")


@pytest.fixture
def small(monkeypatch):
    for name, value in {"MAX_ROWS": 300, "MAX_CELLS": 1000, "MAX_COLUMNS": 200}.items():
        monkeypatch.setattr(limits, name, value)
    monkeypatch.setattr(tables, "_PIECE", 128)


@pytest.mark.parametrize(
    ("head", "row", "most", "encoding"),
    [
        ("x,Nu\n", "0.1,4\n", 300, "utf-8"),
        ("", "0.1 4\r", 300, "utf-8"),
        ("Run 7 of May\r\n# Re = 100\r\nx\tT1\r\n", "0.1\t4\r\n", 300, "utf-16"),
        ("a;b;c;d;e\n", "0,1;0,2;0,3;0,4;0,5\n", 200, "utf-8-sig"),
        ("a,b,c,d,e\n", "1,2,3,4,5,\n", 200, "utf-8"),
        ("a b c d e\n", "1  2 3 4 5\n", 200, "utf-8"),
    ],
)
def test_a_table_is_read_up_to_the_limit(small, monkeypatch, tmp_path, head, row, most, encoding):
    file = tmp_path / "table"
    if encoding == "utf-16":
        monkeypatch.setattr(tables, "_PIECE", 256)
    file.write_bytes((head + row * most).encode(encoding))
    assert read_table(file).columns[0].values.size == most
    file.write_bytes((head + row * (most + 1)).encode(encoding))
    monkeypatch.setattr(tables, "decode", unreached)
    with pytest.raises(InputError, match=r"limit of (300 rows|1,000 cells)"):
        read_table(file)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("1," * 200 + "1\n", "200 columns"),
        ("x y\n" + "1 " * 201, "200 columns"),
        ("1" * 600, "a line is longer"),
        ('VARIABLES="x" "T"\nZONE I=301, F=BLOCK\n' + "1 2 3\n" * 99, "300 rows"),
        ('VARIABLES="x" "T"\nZONE I=300, F=BLOCK\n' + "300*1\n" * 4, "1,000 cells"),
    ],
    ids=range(5),
)
def test_wide_and_long_lines_and_zones(small, monkeypatch, tmp_path, text, says):
    monkeypatch.setattr(limits, "MAX_LINE_BYTES", 500)
    monkeypatch.setattr("ductref.validation.data.readers.tables.tecplot._values", unreached)
    monkeypatch.setattr(tables, "read_delimited", unreached)
    (tmp_path / "table").write_text(text)
    with pytest.raises(InputError, match=says):
        read_table(tmp_path / "table")


def book(path, rows, far=0):
    made = openpyxl.Workbook()
    for row in [["x", "Nu"], *([k, 4.5] for k in range(rows))]:
        made.active.append(row)
    for row in range(far):
        made.active.cell(rows + 5 + row, 16384).number_format = "0.0"
    made.save(path)
    return path


def test_empty_styled_cells_far_away_cost_nothing(small, tmp_path):
    table = read_table(book(tmp_path / "far.xlsx", 6, far=200))
    assert [column.values.tolist() for column in table.columns] == [[*range(6)], [4.5] * 6]


def test_a_value_far_to_the_right_is_not_cut_off(tmp_path):
    made = openpyxl.load_workbook(book(tmp_path / "wide.xlsx", 6))
    made.active["AB5"] = 7
    made.save(tmp_path / "wide.xlsx")
    assert read_table(tmp_path / "wide.xlsx").columns[27].values[3] == 7


def test_a_worksheets_rows_are_counted_first(small, monkeypatch, tmp_path):
    file = book(tmp_path / "long.xlsx", 301)
    monkeypatch.setattr(openpyxl, "load_workbook", unreached)
    with pytest.raises(InputError, match="300 rows"):
        read_table(file)


@pytest.mark.parametrize("sizes", [[10, 10**7 + 1], [10**7] * 21], ids=["one", "all"])
def test_netcdf_is_not_unpacked(monkeypatch, tmp_path, sizes):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        for number, size in enumerate(sizes):
            file.createVariable(f"v{number}", "f8", file.createDimension(f"d{number}", size))
    monkeypatch.setattr("ductref.validation.data.readers.netcdf._stored", unreached)
    with pytest.raises(InputError, match="more than the limit"):
        read_netcdf(tmp_path / "a.nc", None)


LEGACY = "# vtk DataFile Version 3.0\nt\nASCII\nDATASET "


@pytest.mark.parametrize(
    "text",
    [
        LEGACY + "POLYDATA\nPOINTS 10000001 float\n",
        LEGACY + "STRUCTURED_POINTS\nDIMENSIONS 1000 1000 11\n",
        LEGACY + "UNSTRUCTURED_GRID\nPOINTS 1 float\n" + " " * 2**20 + "\nCELL_TYPES 10000001\n",
        '<VTKFile type="ImageData"><Piece Extent="0 999 0 999 -5 5"></Piece></VTKFile>',
        '<VTKFile type="PolyData">' + '<Piece NumberOfPoints="6000000"/>' * 2 + "</VTKFile>",
    ],
    ids=range(5),
)
def test_a_mesh_is_refused_by_what_it_announces(monkeypatch, tmp_path, text):
    (tmp_path / "mesh").write_text(text)
    monkeypatch.setattr(readers.meshes, "load_pieces", unreached)
    with pytest.raises(InputError, match="limit of 10,000,000 cells or nodes"):
        read_mesh(tmp_path / "mesh", mesh_format(tmp_path / "mesh"), None, None, transient=False)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("a." * 20_000 + "a = 1", "limit of 32 parts"),
        ("[" + "'a' . " * 40 + "b]", "limit of 32 parts"),
        ("1." * 100_000 + "1 = 1", "limit of 32 parts"),
        ("x = " + "[{a = " * 17, "limit of 32 deep"),
        ("inlet = [" + "[0.5, 1.0], " * 200_000 + "]", "limit of 2 MB"),
        ("x = [" + "0.125, " * 200_000 + "1,]", "makes 10,200,051 output points"),
    ],
    ids=range(6),
)
def test_a_case_file_is_refused_by_its_outline(monkeypatch, tmp_path, text, says):
    parse = tomllib.loads
    monkeypatch.setattr(tomllib, "loads", lambda t: parse(t) if "points" in t else unreached())
    (tmp_path / "a.toml").write_text(text := 'problem = "pipe"\n' + text, encoding="utf-16")
    for read, source in ((load, tmp_path / "a.toml"), (loads, text)):
        with pytest.raises(InputError, match=says):
            read(source)


def test_text_comments_and_long_lists_are_not_mistaken():
    odd = "a." * 40 + "[" * 40
    case = Case(problem="pipe", title=odd, x=np.linspace(1, 2, 12_000), y=[0.5])
    assert loads(f"# {odd}\n" + case.to_toml() + f"name = '''\n{odd}''' # {odd}").x == case.x


def test_ranges_are_counted_before_they_are_made():
    with pytest.raises(InputError, match="the limit is 10,000,000"):
        Case(problem="pipe", x=range(1, 10**30))
    with pytest.raises(InputError, match="the limit is 1,000,000"):
        read_over({"biot": range(1, 10**12)})
