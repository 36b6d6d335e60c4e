"""Plain tables and workbooks, in the ways that people save them."""

import os
import zipfile

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from openpyxl import Workbook

from ductref.cases import InputError
from ductref.validation.data.readers import limits, read_table

CLEAN = "x,T\n0.5,300.25\n1.5,-0.002\n"
NUMBERS = [[0.5, 1.5], [300.25, -0.002]]


@pytest.fixture
def read(tmp_path):
    def content_as_sheet(content, block=None):
        path = tmp_path / "table"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, block)

    return content_as_sheet


def names(sheet):
    return [column.name for column in sheet.columns]


def numbers(sheet):
    return [column.values.tolist() for column in sheet.columns]


SAVED = {
    "clean": CLEAN,
    "no last line end": CLEAN.strip(),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "code page": ("Wärme\n" + CLEAN).encode("cp1252"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "Ctrl-Z": CLEAN + "\x1a",
    "sep line": "sep=;\nx;T\n0,5;300,25\n1,5;-0,002\n",
    "semicolons": "x;T\n0,5;300,25\n1,5;-2,0E-03\n",
    "semicolons and points": CLEAN.replace(",", ";"),
    "bars": CLEAN.replace(",", "|"),
    "tabs and commas": "x\tT\n0,5\t300,25\n1,5\t-0,002\n",
    "spaces and commas": "x T\n0,5 300,25\n1,5 -0,002\n",
    "aligning tabs": "x\t\tT\n0.5\t300.25\n1.5\t\t-0.002\n",
    "tabs and spaces": "x T\n0.5 \t300.25\n1.5 -0.002\n",
    "padded": " x ,  T\n 0.5 , 300.25 \n 1.5,\t-0.002\n",
    "quoted": '"x","T"\n"0.5","300.25"\n"1.5","-0.002"\n',
    "quoted commas": 'x,T\n"0,5","300,25"\n"1,5","-0,002"\n',
    "title": "Run 3, fine grid, 2 May\n\n" + CLEAN,
    "padded title": "Results,\n,\n" + CLEAN,
    "settings": "Case,pipe\nRe,100\nPr,0.7\n\n" + CLEAN,
    "title above spaces": "2031 results of run 3\nx T\n-- ---\n0.5 300.25\n1.5 -0.002\n",
    "blank rows": "\n\nx,T\n\n0.5,300.25\n,\n  \n1.5,-0.002\n,,\n\n",
    "trailing delimiters": "x,T,\n0.5,300.25,\n1.5,-0.002,\n",
    "trailing in rows only": "x,T\n0.5,300.25,,\n1.5,-0.002\n",
    "repeated header": "x,T\n0.5,300.25\n\ufeffx,T\n1.5,-0.002\n",
    "comments": "# by 'me\n% \"\nx,T\n0.5,300.25 # inlet\n# so far, good\n1.5,-0.002\n// end\n",
    "commented header": "# run 3\n# x T\n0.5 300.25\n# x T\n1.5 -0.002\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "quoted comment": '"# x","T"\n0.5,300.25\n1.5,-0.002\n',
    "footer": CLEAN + "End of report\n",
    "Fortran": " x T\n 5.0D-01 0.30025d+03\n 0.15+001 -2.0-003\n",
    "Unicode minus": CLEAN.replace("-0.002", "\u22122e\u22123"),
    "non-breaking spaces": "x\xa0,\xa0T\n0.5\xa0,\xa0300.25\n1.5,-0.002\xa0\n",
    "non-breaking columns": CLEAN.replace(",", "\xa0"),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_every_way_of_saving_gives_the_same_table(read, content):
    sheet = read(content)
    assert (names(sheet), numbers(sheet)) == (["x", "T"], NUMBERS)
    assert [(column.unit, column.text) for column in sheet.columns] == [(None, None)] * 2


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("T [K]", "T", "K"),
        ("T[ K ]", "T", "K"),
        ("T (degC)", "T", "degC"),
        ("T(°C)", "T", "°C"),
        ("T\uff08K\uff09", "T", "K"),
        ("z / mm", "z", "mm"),
        ("z/µm", "z", "µm"),
        ("z in mm", "z", "mm"),
        ("z [furlong]", "z", "furlong"),
        ("k (W/(m*K))", "k", "W/(m*K)"),
        ("Nu [-]", "Nu", "-"),
        ("T (K) @ t=0", "T", "K"),
        ("T\n[K]", "T", "K"),
        *((name, name, None) for name in ("z_mm", "mag(U)", "theta(x,y)", "r/R", "x / D", "U[0]")),
        *((name, name, None) for name in ("x/(D Pe)", "1/Gz", "1-theta", "Nu (x)", "log(K)")),
    ],
)
def test_a_header_is_a_name_and_a_unit(read, header, name, unit):
    column = read(f'a,"{header}"\n1,2\n').columns[1]
    assert (column.name, column.unit) == (name, unit)


@pytest.mark.parametrize(
    "head",
    [
        "z,T\nmm,K\n",
        "Title\nz,T\n[mm],[K]\n",
        "z T\n(mm) (K)\n",
        "# z T\n# mm K\n",
        "z [mm] T [K]\n",
        "z / mm   T / K\n",
        '"z (mm)" "T (K)"\n',
    ],
)
def test_units_in_or_under_the_header(read, head):
    sheet = read(head + ("1,2\n" if "," in head else "1 2\n"))
    assert [(c.name, c.unit, *c.values) for c in sheet.columns] == [("z", "mm", 1), ("T", "K", 2)]


def test_a_row_of_units_may_have_gaps_and_ones(read):
    assert [column.unit for column in read("z,n,Nu\nmm,,1\n1,2,3\n").columns] == ["mm", None, "1"]


def test_two_units_for_one_column_spoil_it(read):
    assert "'K', and the row below 'degC'" in read("z,T [K]\nmm,degC\n1,2\n").columns[1].text


def test_a_pandas_index_is_a_column_and_its_default_header_is_no_data(read):
    assert names(read(",x,T\n0,0.5,3\n1,1.5,4\n")) == ["", "x", "T"]
    assert numbers(read(",0,1\n0,0.5,3\n1,1.5,4\n")) == [[0, 1], [0.5, 1.5], [3, 4]]


def test_gaps_are_nan_and_text_is_reported(read):
    x, t, remark = read("x,T,remark\n1,,\n2,NaN,1_0\n3,4,abc\n").columns
    assert_array_equal(t.values, [np.nan, np.nan, 4])
    assert (x.text, t.text, remark.text) == (None, None, "line 3 holds '1_0'")


@pytest.mark.parametrize(
    "row", ["#N/A,#N/A", "#DIV/0!,1", "****,****", "1.2.3,1e", "Mean,4", "-,-"]
)
@pytest.mark.parametrize("template", ["x,T\n1,2\n{}\n", "x,T\n1,2\n{}\n3,4\n"])
def test_a_damaged_row_is_never_dropped(read, template, row):
    assert read(template.format(row)).columns[0].text.startswith("line 3 holds")


def test_skipped_lines_are_noted(read):
    assert read("Re,100\nx,T\n1,2\n#3,4\n5,6\nDone\n").notes == (
        "line 1 is skipped as a title: 'Re 100'",
        "line 4 is skipped as a comment: '3,4'",
        "line 6 is skipped as a footer: 'Done'",
    )


@pytest.mark.parametrize(
    ("cell", "value"),
    [("1.234,5", 1234.5), ("1,234.5", 1234.5), ("1\xa0234,5", 1234.5), ("1.0-103", 1e-103)],
)
def test_numbers_with_one_reading(read, cell, value):
    assert numbers(read(f"x;T\n1;{cell}\n")) == [[1], [value]]


def test_one_clear_decimal_comma_settles_the_rest(read):
    assert numbers(read("x;T\n1,234;2\n3;0,5\n")) == [[1.234, 3], [2, 0.5]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,T\n1,2\n3\n4,5\n", "line 3 has 1 cell where the table has 2"),
        ("x,T\n1,2\n3,4,5\n", "line 3 has 3 cells"),
        ("x T\n1 2\n3", "line 3 has 1 cell"),
        ("1\n2 3\n4 5\n", "line 2 has 2 cells"),
        ("x,T\n0,5,300,25\n", "line 2 has 4 cells where the header in line 1 has 2"),
        ('x,T\n"1","2\n', "line 2 has a quote that is not closed"),
        ("x;T\n1;1,234\n", "line 2: '1,234' is either 1234 or 1.234"),
        ('x,T\n0.5,"1,234"\n', "line 2: '1,234' is either 1234 or 1.234"),
        ("x;T\n0,5;1.234\n", "line 2: '1.234' is either 1234 or 1.234"),
        ("0,1 0,2\n", "line 1: '0,1 0,2' is either 2 columns or 4"),
        ("T\n0,5\n", "line 2: '0,5' is either one number or two columns"),
        ("x\tT\tNu\n1\t\t3\n1\t2\n", "line 3 has 2 cells"),
        ("", "no rows of numbers"),
        ("x,T\n", "no rows of numbers"),
        (b"\xd0\xcf\x11\xe0", "old or encrypted Excel"),
        (b"PK\x03\x04", "no xlsx workbook"),
    ],
)
def test_refusals_name_the_line_and_the_readings(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


TWO = "coarse\nx,T\n1,2\n\nfine\nx,T\n3,4\n5,6\n"


def test_blocks_are_chosen_by_name_or_number_or_joined(read):
    with pytest.raises(InputError, match=r"2 blocks: 1 'coarse', 2 'fine'; .*--block"):
        read(TWO)
    assert numbers(read(TWO, "Fine")) == numbers(read(TWO, "2")) == [[3, 5], [4, 6]]
    assert read(TWO, "2").notes[0] == "took block 2 'fine' of 2"
    assert numbers(read(TWO, "all")) == [[1, 3, 5], [2, 4, 6]]
    with pytest.raises(InputError, match="no block '3'"):
        read(TWO, "3")


@pytest.mark.parametrize(
    "content",
    [
        "x,T\n1,2\nx,Nu\n3,4\n",
        "x,T [K]\n1,2\nx,T [degC]\n3,4\n",
        "# x T\n1 2\n# x Nu\n3 4\n",
        "x,T,side\n1,2,top\nx,Nu\n3,4\n",
    ],
)
def test_another_header_starts_another_block(read, content):
    with pytest.raises(InputError, match="their columns differ"):
        read(content, "all")


def test_repeated_labels_are_blocks_and_unique_ones_are_not(read):
    assert numbers(read("side,x\ntop,1\nlow,2\ntop,3\nlow,4\n", "low"))[1] == [2, 4]
    assert numbers(read("Title\nrow,x\na,1\nb,2\nc,3\n"))[1] == [1, 2, 3]


def test_a_long_file_keeps_its_order_and_its_line_numbers(read):
    sheet = read("x;T\n" + "".join(f"{n},5;{n}\n" for n in range(9000)) + "1;abc\n")
    assert_array_equal(sheet.columns[0].values[:-1], np.arange(9000) + 0.5)
    assert sheet.columns[1].text == "line 9002 holds 'abc'"


def workbook(path, **sheets):
    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_with_a_title_units_and_numbers_as_text(tmp_path):
    rows = [["Run 3"], [], ["x", "T"], ["mm", "K"], [1.125, "300,25"], [], [2, None]]
    sheet = read_table(workbook(tmp_path / "book.dat", Notes=[["no numbers"]], Data=rows))
    assert (sheet.format, names(sheet)) == ("xlsx", ["x", "T"])
    assert [column.unit for column in sheet.columns] == ["mm", "K"]
    assert_array_equal(numbers(sheet), [[1.125, 2], [300.25, np.nan]])


def test_worksheets_are_blocks(tmp_path):
    path = workbook(tmp_path / "book", A=[["x", "T"], [1, 2]], B=[["x", "T"], [3, "abc"]])
    with pytest.raises(InputError, match="1 'A', 2 'B'"):
        read_table(path)
    assert read_table(path, "B").columns[1].text == "row 2 holds 'abc'"


def test_a_formula_without_a_saved_value_is_refused(tmp_path):
    with pytest.raises(InputError, match="formula in A3 has no saved value"):
        read_table(workbook(tmp_path / "book", A=[["x", "T"], [1, 2], ["=A2+1", "=B2"]]))


def test_limits(read, tmp_path, monkeypatch):
    with (tmp_path / "large").open("wb") as file:
        file.truncate(limits.MAX_BYTES + 1)
    with pytest.raises(InputError, match="limit of 500 MB"):
        read_table(tmp_path / "large")
    with pytest.raises(InputError, match="limit of 10,000,000 rows"):
        read("1\n" * (limits.MAX_ROWS + 1000))
    with zipfile.ZipFile(tmp_path / "packed", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", " " * 2_000_000)
    monkeypatch.setattr(limits, "MAX_BYTES", 1_000_000)
    with pytest.raises(InputError, match="unpacked"):
        read_table(tmp_path / "packed")


def test_what_is_no_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="cannot read it"):
        read_table(tmp_path / "missing")
    with pytest.raises(InputError, match="not a file"):
        read_table(tmp_path)
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe")
        with pytest.raises(InputError, match="not a file"):
            read_table(tmp_path / "pipe")
