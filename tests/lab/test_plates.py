import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from poolwise.core.errors import Refusal
from poolwise.lab.plates import PLATE_96, PLATE_384, PlateLayout, Well, default_source


@pytest.mark.parametrize("text", ["B7", "B07", "b7", " B007 ", "B:7"])
def test_spellings_of_one_well(text):
    assert Well.parse(text) == Well(1, 6)
    assert str(Well.parse(text)) == "B7"


@pytest.mark.parametrize("text", ["", "7", "A0", "A25", "Q1", "AA1", "A1a1", "P1-001", "A١"])
def test_what_is_no_well(text):
    assert Well.parse(text) is None


def test_instruments_count_along_rows_and_tecan_down_columns():
    assert [str(PLATE_96.well_along_rows(number)) for number in (1, 2, 13, 96)] == ["A1", "A2", "B1", "H12"]
    assert PLATE_384.number_along_rows(Well.parse("B1")) == 25
    assert [PLATE_96.number_down_columns(Well.parse(name)) for name in ("A1", "B1", "A2")] == [1, 2, 9]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(st.sampled_from([96, 384]), st.sets(st.integers(1, 96), max_size=95), st.integers(1, 900))
def test_no_two_things_share_a_well(size, numbers, pools):
    controls = tuple(map(PLATE_96.well_along_rows, numbers))
    layout = PlateLayout(size, controls[::2], controls[1::2])
    positions = [layout.position_of(pool) for pool in range(pools)]
    assert len(set(positions)) == pools
    assert all(position.well in layout.format and position.well not in controls for position in positions)
    assert positions[-1].plate == layout.plates_for(pools)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"plate_size": 48}, "96 or 384"),
        ({"negative_control_wells": (Well(8, 0),)}, "no well I1"),
        ({"negative_control_wells": (Well(0, 0),), "positive_control_wells": (Well(0, 0),)}, "share well A1"),
        ({"negative_control_wells": PlateLayout().pool_wells}, "every well"),
    ],
)
def test_impossible_layouts_are_refused(options, cause):
    with pytest.raises(Refusal, match=cause):
        PlateLayout(**options)


def test_samples_fill_96_well_plates_in_order():
    sources = [default_source(sample) for sample in (0, 1, 95, 96)]
    assert [f"{source.plate} {source.well}" for source in sources] == [
        "Samples1 A1",
        "Samples1 A2",
        "Samples1 H12",
        "Samples2 A1",
    ]
