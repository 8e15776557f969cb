import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from gtfs_crew.files.spreadsheet import guarded, unguarded


def guard(text):
    return guarded(pl.DataFrame({"id": [text], "cost": [-1.0]}))["id"].item()


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", "'=1+1", "-00:10:00+1"])
def test_a_formula_gets_an_apostrophe(text):
    assert guard(text) == "'" + text


@pytest.mark.parametrize("text", ["-00:10:00", "-5", "+1.5", "007", "a=b", "'s-Hertogenbosch", None])
def test_other_text_stays_as_it_is(text):
    assert guard(text) == text


@settings(derandomize=True, max_examples=30, deadline=None, database=None)
@given(st.lists(st.text("'=+-@\t1a:$", max_size=5), min_size=1, max_size=30))
def test_text_reads_back_exactly(texts):
    assert unguarded(guarded(pl.DataFrame({"id": texts})))["id"].to_list() == texts
