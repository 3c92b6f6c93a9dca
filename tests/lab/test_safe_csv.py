import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from poolwise.lab.safe_csv import guard, unguard, write_csv

awkward_text = st.text("'\"=+-@,; \t\r\n＝aé1")


def read(chunks):
    return list(csv.reader(io.StringIO(b"".join(chunks).decode(), newline="")))


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t1", "＝1", "'=1"])
def test_a_formula_is_guarded(text):
    assert guard(text) == "'" + text


@pytest.mark.parametrize("text", ["P1-001", "007", "'t Hart", "a=b", "A|B^C", ""])
def test_other_text_is_left_alone(text):
    assert guard(text) == unguard(text) == text


@settings(derandomize=True, deadline=None)
@given(st.lists(st.tuples(awkward_text, awkward_text), max_size=5))
def test_any_table_reads_back_to_the_same_text(rows):
    _, *cells = read(write_csv(["a", "b"], rows))
    assert [tuple(map(unguard, row)) for row in cells] == rows
    assert not any(cell.lstrip().startswith(tuple("=+-@")) for row in cells for cell in row)


def test_a_semicolon_cannot_start_a_new_cell():
    assert b"".join(write_csv(["id"], [["x;=1+1"]])) == b'id\r\n"x;=1+1"\r\n'


def test_numbers_stay_numbers_and_none_is_empty():
    assert b"".join(write_csv(["a", "b", "c"], [[-1, 0.5, None]])) == b"a,b,c\r\n-1,0.5,\r\n"


def test_rows_are_written_as_they_come():
    rows = iter([[number] for number in range(10_000)])
    next(write_csv(["n"], rows))
    assert next(rows, None) is not None
