import math

from hypothesis import example, given, settings
from hypothesis import strategies as st

from mirdb.search.marks import measure_marks, range_marks

numbers = st.floats(0, 1e9) | st.floats(0, 2) | st.integers(-6, 16).map(lambda power: 2.0**power)


@given(st.lists(numbers, min_size=3, max_size=3).map(sorted))
@example([0, 0, 0])
@example([128, 256, 256])
@example([math.nextafter(256, 0)] * 2 + [256])
@settings(derandomize=True, max_examples=500, database=None)
def test_a_value_inside_a_range_has_one_of_its_few_marks(ordered):
    low, value, high = ordered
    for ends in ((low, high), (low, math.inf), (0, high)):
        marks = range_marks("tempo_bpm", *ends)
        assert marks & set(measure_marks("tempo_bpm", value))
        assert len(marks) <= 32


def test_a_value_well_outside_a_range_has_none_of_its_marks():
    marks = range_marks("tempo_bpm", 100, 300)
    for column, value in [("tempo_bpm", 90), ("tempo_bpm", 330), ("tonic_hz", 200)]:
        assert not marks & set(measure_marks(column, value))
