"""The exports of solvers, and what becomes of any file at all."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal
from openpyxl import Workbook

from ductref.cases import InputError
from ductref.validation.data.readers import read_table

FLUENT = """(title "Wall")
(labels "Position" "Static Temperature")

((xy/key/label "top")
0\t301
0.5\t302
)

((xy/key/label "low side")
0.25\t303
)
"""
PATCHES = """# Wall heat-flux
# Time   \tpatch   \tQ [W]   \tq [W/m^2]
1\thot\t2\t3
1\tcold\t4\t5
2\thot\t6\t7
2\tcold\t8\t9
"""
PROBES = """# Probe 0 (0 0 0.1)
# Probe 1 (0 0 9)  # Not Found
#  Probe   0   1
#   Time
     0.5   301   -1e+300
"""
COMSOL = """% Model:              tube.mph
% Version:            COMSOL 6.1.0.1
% Dimension:          2
% Nodes:              1
% Length unit:        mm
% r          z          T (degC) @ t=5 ht.k (W/(m*K)) @ t=5
0.5          2          21     NaN
"""
COMSOL_CSV = """% Model,tube.mph
% Version,COMSOL 6.1.0.1
% Date,"May 1 2024, 10:00"
% Dimension,1
% Length unit,cm
% x,Wall temperature (K)
1,300
"""
POINT = """TITLE = "zone of interest"
VARIABLES = "x [m]"
"T, wall"
ZONE T="a", I=2, J=1
 DATAPACKING=POINT
 DT=(SINGLE SINGLE)
0 1.0D+00
2, 3
zone t="b"
4 5
"""
BLOCK = """VARIABLES = x, T
ZONE T="a" I=3 F=BLOCK
1 2
3 2*7.5
8
ZONE T="b" I=3 DATAPACKING=BLOCK VARSHARELIST=([1]=1)
4 5 6
"""
MESH = """VARIABLES = "x" "T"
ZONE N=3, E=1, DATAPACKING=BLOCK, ZONETYPE=FETRIANGLE, VARLOCATION=([2]=CELLCENTERED)
0 1 2
9
1 2 3
"""
PARAVIEW = '"T","vtkValidPointMask","Points:0"\n3.01e+02,1,0\nnan,0,1\n'
NAN = np.nan
EXPORTS = [
    ("0 \t301\n0.5 \t302\n", None, "TSV", [("", None, 0, 0.5), ("", None, 301, 302)]),
    (
        PATCHES,
        "cold",
        "OpenFOAM",
        [("Time", None, 1, 2), ("patch", None, NAN, NAN), ("Q", "W", 4, 8), ("q", "W/m^2", 5, 9)],
    ),
    (
        "# Time\tU [m/s]\n1\t(2 3 4)\n",
        None,
        "OpenFOAM",
        [("Time", None, 1), ("U_x", "m/s", 2), ("U_y", "m/s", 3), ("U_z", "m/s", 4)],
    ),
    (
        "# Time\t(a_x a_y a_z)\n1\t(2 3 4)\n",
        None,
        "OpenFOAM",
        [("Time", None, 1), ("a_x", None, 2), ("a_y", None, 3), ("a_z", None, 4)],
    ),
    (
        PROBES,
        None,
        "OpenFOAM probes",
        [("Time", None, 0.5), ("probe0", None, 301), ("probe1", None, NAN)],
    ),
    (
        "# Probe 0 (0 0 1)\n# Time\n1  (2 3 4)\n",
        None,
        "OpenFOAM probes",
        [("Time", None, 1), ("probe0_x", None, 2), ("probe0_y", None, 3), ("probe0_z", None, 4)],
    ),
    (
        FLUENT,
        "low side",
        "Fluent XY",
        [("Position", None, 0.25), ("Static Temperature", None, 303)],
    ),
    (
        "nodenumber,    x-coordinate\n         1, 2.500000000E-01\n",
        None,
        "Fluent ASCII",
        [("nodenumber", None, 1), ("x-coordinate", None, 0.25)],
    ),
    (
        "cellnumber     temperature\n         1  3.000000000E+02\n",
        None,
        "Fluent ASCII",
        [("cellnumber", None, 1), ("temperature", None, 300)],
    ),
    (
        '"t-rfile"\n"Time Step" "t-out"\n("Time Step" "t-out")\n1 300.5\n',
        None,
        "whitespace columns",
        [("Time Step", None, 1), ("t-out", None, 300.5)],
    ),
    (
        COMSOL,
        None,
        "COMSOL",
        [("r", "mm", 0.5), ("z", "mm", 2), ("T", "degC", 21), ("ht.k", "W/(m*K)", NAN)],
    ),
    (COMSOL_CSV, None, "COMSOL", [("x", "cm", 1), ("Wall temperature", "K", 300)]),
    (
        "% Version:  COMSOL 6.1\n% Time (s)     Temperature (K), Point: (1, 0)\n1    300\n",
        None,
        "COMSOL",
        [("Time", "s", 1), ("Temperature, Point: (1, 0)", "K", 300)],
    ),
    (
        PARAVIEW,
        None,
        "ParaView CSV",
        [("T", None, 301, NAN), ("vtkValidPointMask", None, 1, 0), ("Points:0", None, 0, 1)],
    ),
    (
        "T,id,x,y,z\n0,1,2,3,4\n",
        None,
        "MOOSE CSV",
        [(name, None, n) for n, name in enumerate(["T", "id", "x", "y", "z"])],
    ),
    (POINT, "all", "Tecplot", [("x", "m", 0, 2, 4), ("T, wall", None, 1, 3, 5)]),
    (BLOCK, "a", "Tecplot", [("x", None, 1, 2, 3), ("T", None, 7.5, 7.5, 8)]),
    (BLOCK, "b", "Tecplot", [("x", None, 1, 2, 3), ("T", None, 4, 5, 6)]),
    (MESH, None, "Tecplot", [("x", None, 0, 1, 2), ("T", None, NAN, NAN, NAN)]),
    (
        "VARIABLES=x T\nZONE N=2, E=1, F=FEPOINT, ET=LINESEG\n0.5 3\n1.5 4\n1 2\n",
        None,
        "Tecplot",
        [("x", None, 0.5, 1.5), ("T", None, 3, 4)],
    ),
]


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("readers") / "export"

    def content_as_sheet(content, block=None):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, block)

    return content_as_sheet


@pytest.mark.parametrize("windows", [False, True])
@pytest.mark.parametrize(("text", "block", "form", "columns"), EXPORTS, ids=[e[2] for e in EXPORTS])
def test_names_units_and_numbers(read, text, block, form, columns, windows):
    sheet = read(text.replace("\n", "\r\n").encode("utf-16") if windows else text, block)
    assert sheet.format == form
    assert [(c.name, c.unit) for c in sheet.columns] == [column[:2] for column in columns]
    assert_array_equal([c.values for c in sheet.columns], [column[2:] for column in columns])


def test_what_a_file_says_about_its_rows(read):
    assert read(PARAVIEW).masked.tolist() == [False, True]
    assert read(COMSOL).masked is None
    assert "announces 1 nodes but holds 2 rows" in read(COMSOL + "1 2 3 4\n").notes[0]
    assert "probe0 is at (0 0 0.1)" in read(PROBES).notes[0]
    assert "cell centres" in read(MESH).columns[1].text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FLUENT, "1 'top', 2 'low side'; choose with --block"),
        (PATCHES, "1 'hot', 2 'cold'"),
        (POINT, "1 'a', 2 'b'"),
        (FLUENT[:-2], "line 9 has no closing bracket"),
        (FLUENT.replace("\t302", ""), "line 6 has 1 cell"),
        (POINT.replace("2, 3", "2"), "line 8 has 1 values for 2 variables"),
        (POINT.replace("2, 3\n", ""), "holds 2 values where its size calls for 4"),
        (POINT.replace("2, 3", "2 abc"), "line 8 holds 'abc'"),
        (BLOCK.replace("8\n", "8 9\n"), "holds 7 values where its size calls for 6"),
        (BLOCK.replace("2*", "99999999999*"), "more than the limit"),
        ("VARIABLES=x,T\nZONE I=3\n1 2 3\n4 5 6\n", "either in POINT or in BLOCK"),
        ("1 (2 3 4)\n2 (3 4 5", "line 2"),
        (COMSOL.replace("% r ", "% Coordinates\n% r "), "export it as Spreadsheet"),
    ],
)
def test_refusals(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


SPELLINGS = [repr, "{:.17e}".format, lambda value: f"{value:.17E}".replace("E", "D")]
VALUES = st.floats(allow_nan=False, allow_infinity=False)


@settings(derandomize=True, deadline=None, max_examples=200, database=None)
@given(
    rows=st.lists(st.tuples(VALUES, VALUES, VALUES), max_size=5),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    spell=st.sampled_from(SPELLINGS),
    title=st.sampled_from(["", "Résumé of run 2\n", "# a, b; c\n\n"]),
    quote=st.sampled_from(["", '"']),
    trailing=st.booleans(),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
)
def test_a_table_survives_any_dialect(
    read, rows, marks, spell, title, quote, trailing, end, encoding
):
    (delimiter, point), rows = marks, [*rows, (0.5, 0.25, -1.5)]
    cells = [["x", "T", "Nu"], *([spell(v).replace(".", point) for v in row] for row in rows)]
    lines = [delimiter.join(quote + c + quote for c in row) + delimiter * trailing for row in cells]
    sheet = read((title + "\n".join(lines)).replace("\n", end).encode(encoding))
    assert [column.name for column in sheet.columns] == ["x", "T", "Nu"]
    assert_array_equal([column.values for column in sheet.columns], np.transpose(rows))


def _workbook():
    book, content = Workbook(), io.BytesIO()
    book.active.append([1, 2])
    book.save(content)
    return content.getvalue()


SAMPLES = [text.encode() for text, *_ in EXPORTS] + [b"t\nx;T\nm;K\n0,5;1\n2;3\n", _workbook()]
PIECES = st.sampled_from([bytes([byte]) for byte in b'\n\t ,;."#%()[]-=*019e']) | st.binary(
    max_size=3
)


@st.composite
def mutated(draw):
    content = draw(st.sampled_from(SAMPLES))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(content)))
        end = start + draw(st.sampled_from([0, 1, 2, 10, 1000]))
        content = content[:start] + draw(PIECES) + content[end:]
    return content


@settings(derandomize=True, deadline=None, max_examples=600, database=None)
@given(
    content=mutated() | st.binary() | st.lists(PIECES).map(b"".join),
    block=st.sampled_from([None, "all", "2"]),
)
def test_any_file_gives_a_sheet_or_one_line(read, content, block):
    try:
        sheet = read(content, block)
    except InputError as error:
        lines = [str(error)]
    else:
        lines = sheet.notes
        assert len({column.values.shape for column in sheet.columns}) == 1
        assert all(column.values.dtype == np.float64 for column in sheet.columns)
    assert all(len(line.splitlines()) == 1 for line in lines)
