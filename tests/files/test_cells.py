"""No row is lost or made up by a note, a comment mark or a spreadsheet's error value."""

import csv
import io

import numpy as np
import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from refweyl import BadInput, Problem, progress
from refweyl.files import read_data, read_problem
from refweyl.files.source import file_table

ROWS = [(0, 0), (1, 5), (2, 0)]
TENT = Problem(ROWS)
ERRORS = ["#NULL!", "#SPILL!", "#CALC!", "#FIELD!", "#N/A", "#GETTING_DATA", "#¿NOMBRE?", "#ЗНАЧ!", "#NV"]
NOTES = ["#2, hot", "5 % off", "! check", "// old", "a # b", 'a "b"\n0.5,7\nc', "(a", "b)", "% 3; 4", '5"']


@pytest.fixture
def saved(tmp_path):
    def from_content(content):
        path = tmp_path / "table"
        if isinstance(content, str):
            path.write_text(content, encoding="utf-8")
            return path
        book = openpyxl.Workbook()
        for row in content:
            book.active.append(row)
        book.save(path)
        return path

    return from_content


def as_csv(rows, **options):
    stream = io.StringIO()
    csv.writer(stream, **options).writerows(rows)
    return stream.getvalue()


def quoted(rows, separator=","):
    return as_csv(rows, delimiter=separator, quoting=csv.QUOTE_NONNUMERIC)


@pytest.mark.parametrize("error", ERRORS)
@pytest.mark.parametrize("row", range(3))
@pytest.mark.parametrize("spell", [list, as_csv])
def test_an_error_value_is_refused_with_its_cell(saved, spell, row, error):
    rows = [(error if k == row else x, q) for k, (x, q) in enumerate(ROWS)]
    with pytest.raises(BadInput, match=f"(row|line) {row + 2}, column x"):
        read_problem(saved(spell([("x", "q"), *rows])))


@pytest.mark.parametrize(
    "rows",
    [
        [("x", "q"), ("#REF!", "#REF!"), (1, 5), (2, 0)],
        [("x", "q"), ("=A9", "=B9"), (1, 5), (2, 0)],
        [("x", "q"), (0, 0), ("#SPILL!",), (2, 0)],
        [("x", "q"), (0, 0), ("#####", 5), (2, 0)],
    ],
)
def test_a_row_of_errors_is_neither_units_nor_a_comment(saved, rows):
    with pytest.raises(BadInput, match=r"row [23], column x"):
        read_problem(saved(rows))


def test_an_error_value_in_the_first_row_of_a_file_without_a_header(saved):
    with pytest.raises(BadInput, match="line 1, column x"):
        read_problem(saved("#NULL!,0\n1,5\n2,0"), columns="x,q")


@pytest.mark.parametrize("note", [*NOTES, "#REF!"])
@pytest.mark.parametrize("place", range(3))
def test_a_note_is_only_a_note(saved, place, note):
    rows = [["x", "q"], *map(list, ROWS)]
    for row, text in zip(rows, ["note", "a", note, "b"], strict=True):
        row.insert(place, text)
    for content in (rows, *(quoted(rows, separator) for separator in ",;\t| ")):
        assert read_problem(saved(content)) == TENT, content


@given(st.lists(st.text('#%!/"(),; \nab1.', max_size=8).map("n{}n".format), min_size=6, max_size=6))
def test_whatever_the_csv_module_writes_is_read_back(notes):
    rows = [(notes[x], x, notes[x + 3], q) for x, q in ROWS]
    table = file_table(as_csv([("run", "x", "note", "q"), *rows]).encode(), "q.csv")
    assert [[cell.content for cell in table.columns[name]] for name in "xq"] == [[*"012"], [*"050"]]


@pytest.mark.parametrize(
    "text",
    [
        "note,x,q\na,0,0\n#2,1,5\nb,2,0",
        "note,x,q\n#1,0,0\n#2,1,5\n#3,2,0",
        "run,x,q\n1,0,0\n2,1,5\n#3,1.5,9\n4,2,0",
        "x,q\n0,0\n#0.5,7\n# 0.6,7\n% 0.7,7\n#TODO\n########\n1,5\n2,0",
        'x,q\n0,0\n"# cooled, then run again",\n1,5\n2,0',
        'x,q\n0,0\n# a, "b\n1,5\n# c"\n2,0',
        "x,q # x in nm, q in eV\n0,0 # start, cold\n1,5, ! top\n2,0 % end",
        "x q % nm\n0 0 # start 1\n1 5\n2 0 !",
        "x,gain % dB,q\n0,5 % off,0\n1,a # b,5\n2,! c,0",
        "a,x,q,b\n,0,0,\n(sad,1,5,glad)\n,2,0,",
        'note,x,q\n"big,0,0\n,1,5\n,2,0',
        'x , q , note\n0 , 0 , "a" \n1 , 5 , "b\n0.5,7" \n2 , 0 , c',
        "x run q\n0 a 0\n#why? so\n1 b 5\n2 c 0",
        'x,q\n"0","0" # start\n1,5\n2,0',
        'x q\n0 0\n#see "the\n1 5\n#end"\n2 0',
        'x q\n0 0 # the "good\n1 5 # one"\n2 0',
        'x q\n0 0 # "\n1 5 # "\n2 0',
        'x,q,note\n0,0,"a \\"b\\"\n0.5,7,c"\n1,5,d\n2,0,e',
        "x,q\n0,0\n#why?\n#Careful!\n1,5\n2,0",
        "# name: A\n# type: vibrating string\nx,q\n0,0\n1,5\n2,0",
        "# name: A\n# type: scalar\nx,q\n0,0\n1,5\n2,0",
        "x,q,#\n0,0,1\n1,5,2\n2,0,3",
        "# x # q\n0 1 0\n1 2 5\n2 3 0",
        "x\tsample n\tq\n0\t7\t0\n1\t7\t5\n2\t7\t0",
    ],
)
def test_comments_and_remarks(saved, text):
    assert read_problem(saved(text)) == TENT


def test_named_columns_skip_no_row_for_its_note(saved):
    assert read_problem(saved("cold,0,0\n2nd,1,5\n3rd,2,0"), columns="-,x,q") == TENT


def test_a_remark_in_an_unused_column_loses_no_eigenvalue(saved):
    data = read_data(saved("lambda,note,nu\n0.51,,0.91\n1.62,5 % off,2.82\n4.73,,6.93"))
    assert [str(s.z) for s in data.samples if s.weyl is not None] == ["0.91", "2.82", "6.93"]


def test_a_comment_that_may_be_a_row_is_warned_of(saved):
    data = read_data(saved("note,lambda,nu\na,0.51,0.91\nb,1.62,2.82\n#c,4.73,6.93"))
    assert len(data.samples) == 4
    assert "line 4 is left out as a comment" in data.warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lambda,nu\n0.51,0.91\n1.62 ! check,2.82", "line 3.*'2.82' is data"),
        ("run,lambda,nu\na,0.51,0.91\nb,1.62,2.82\nTotal,2.13,3.73", "line 4: 'Total' seems to sum up"),
        ("lambda , sigma , nu\n0.51 , 5 % off , 0.91", "line 2, column sigma"),
        ("lambda,nu\n0.51,0.91\nEND\n1.62,2.82", "line 3 ends the table"),
        ('lambda,nu,note\n0.51,0.91,"\n1.62,2.82,"\n', "line 2: a quote stands alone"),
        ('lambda,note,nu\n0.51,",0.91\n1.62,",2.82\n', "line 2: a quote stands alone"),
        ('lambda note nu\n0.51 " 0.91\n1.62 " 2.82\n', "line 2: a quote stands alone"),
        ('lambda,nu\n0.51,0.91 # a, "b\n1.62,2.82 # c"\n', "line 2: a quote after the last column"),
        pytest.param('lambda,nu,note\n1,2,"' + "3,4\n" * 40_000 + '"', "line 2: a quote", id="long"),
    ],
)
def test_what_has_two_readings_is_refused(saved, text, message):
    with pytest.raises(BadInput, match=message):
        read_data(saved(text))


@pytest.mark.parametrize(
    "rows", [[("x;q",), ("0;0",), ("1;5",), ("2;0",)], [("# x q",), *ROWS], [("x", "q"), ("# a",), *ROWS]]
)
def test_text_that_a_spreadsheet_has_opened(saved, rows):
    assert read_problem(saved(rows)) == TENT


@pytest.mark.parametrize(
    "content",
    ["0,0\n1,5\n2,0", "# a tent\n0 0\n1 5\n2 0", "０,０\n１,５\n２,０", "Tent\n0,0;0\n1,0;5\n2,0;0", ROWS],
)
def test_two_columns_without_a_header_are_x_and_q(saved, monkeypatch, content):
    notices = []
    monkeypatch.setattr("refweyl.files.potential.notice", notices.append)
    assert read_problem(saved(content)) == TENT
    assert "taken as x and q" in notices[0]


@pytest.mark.parametrize(
    "text", ["V,r\n0,0\n5,1\n0,2", "# q r\n0 0\n5 1\n0 2", "x,r,q,V\n0,7,0,7\n1,8,5,7\n2,9,0,7"]
)
def test_r_and_v_stand_in_for_x_and_q(saved, text):
    assert read_problem(saved(text)) == TENT


def test_a_matrix_of_two_columns_is_x_and_q(tmp_path):
    np.save(tmp_path / "q.npy", np.array(ROWS))
    assert read_problem(tmp_path / "q.npy") == TENT


@pytest.mark.parametrize("text", ["0,0,1\n1,5,1\n2,0,1", "0.5\n1.5\n2.5", "F,t\n0,0\n5,1\n0,2", "", "a"])
def test_other_shapes_are_told_to_add_x_and_q(saved, text):
    with pytest.raises(BadInput, match="x,q"):
        read_problem(saved(text))


@pytest.mark.parametrize("text", ["x,q,x\n0,0,0\n1,5,1", "x\tq\n0\t1,234\n1\t2,345", "0,0,1\n1,5,1\n2,0,1"])
def test_a_table_of_q_is_offered_only_the_options_that_serve_it(run, saved, text):
    assert "--" in run("eigenvalues", "--q-file", saved(text)).err
    done = run("diagnose", "--q-file", saved(text), "--points", "n", "--count", 5)
    assert done.code == 2 and "--" not in done.err


def test_reading_reports_its_progress(saved):
    reports = []
    with progress.listening(lambda *report: reports.append(report)):
        read_data(saved("lambda,nu\n0.51,0.91\n1.62,2.82"))
    assert {"reading rows", "reading lambda", "reading nu"} <= {name for name, _, _ in reports}
