import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.pieces import with_neighbours
from analysis.results.sections import KINDS, MELODY, Sections
from analysis.sections.labels import SOUNDS, likeliest_sounds
from analysis.sections.proposal import with_pieces


def tape(text):
    """From "metered 60 A, applause 5": kinds, their seconds, and a letter for each singer."""
    parts = [each.split() for each in text.split(",")]
    ends_s = np.cumsum([float(each[1]) for each in parts])
    starts_s, none = np.r_[0, ends_s[:-1]], np.zeros(0)
    sections = Sections(
        starts_s, ends_s, np.array([each[0] for each in parts]), none, none, none, 1
    )
    blocks_s = np.arange(0, ends_s[-1] - 1, 2.0)
    blocks_s = blocks_s[sections.among(MELODY, blocks_s + 1)]
    singers = np.array([each[-1] == "B" for each in parts])[ends_s.searchsorted(blocks_s + 1)]
    return with_pieces(
        sections, blocks_s, lambda one, two: 12 * abs(singers[one].mean() - singers[two].mean()) - 5
    )


@pytest.mark.parametrize(
    ("text", "pieces"),
    [
        ("speech 10, metered 60 A, applause 6, metered 40 A", [(10, 70), (76, 116)]),
        ("metered 60 A, speech 8, metered 40 A", [(0, 60), (68, 108)]),
        ("metered 60 A, silence 6, metered 40 A", [(0, 60), (66, 106)]),
        ("metered 60 A, metered 40 B", [(0, 60), (60, 100)]),
        ("unmetered 60 A, metered 4000 A", [(0, 4060)]),
        ("unmetered 60 A, applause 6, metered 40 A", [(0, 106)]),
        ("unmetered 60 A, applause 6, metered 40 B", [(0, 60), (66, 106)]),
        ("unmetered 60 A, applause 6, unmetered 40 A", [(0, 60), (66, 106)]),
        ("unmetered 30 A, silence 5, unmetered 30 A", [(0, 65)]),
        ("metered 60 A, drum 200, metered 20 A", [(0, 280)]),
        ("metered 60 A, applause 4, drum 200, applause 6, metered 20 A", [(0, 290)]),
        ("metered 60 A, drum 200, applause 6, unmetered 50 A", [(0, 260), (266, 316)]),
        ("metered 60 A, drum 40, metered 60 B", [(0, 100), (100, 160)]),
        ("metered 20, applause 6, drum 20, speech 6, metered 20", [(0, 20), (26, 46), (52, 72)]),
        ("unmetered 5 A, speech 20, metered 60 A", [(25, 85)]),
        ("silence 1, metered 4 A", [(1, 5)]),
        ("speech 100", []),
    ],
)  # fmt: skip
def test_pieces_are_parted_as_a_curator_would(text, pieces):
    assert tape(text).pieces() == pieces


def test_a_short_piece_is_heard_with_its_neighbours_by_the_same_singer_only():
    sections = tape("metered 100 B, applause 4, metered 30 A, applause 4, metered 600 A")
    first, short, long = sections.pieces()
    assert with_neighbours(short, sections) == (104, 374)
    assert [with_neighbours(each, sections) for each in (first, long)] == [first, long]


@settings(derandomize=True, deadline=None, max_examples=60)
@given(
    st.lists(
        st.tuples(st.sampled_from(KINDS), st.integers(1, 50), st.sampled_from("AB")),
        min_size=1,
        max_size=8,
    )
)
def test_pieces_ascend_and_hold_no_announcement(parts):
    sections = tape(", ".join(" ".join(map(str, each)) for each in parts))
    edges_s = np.ravel(sections.pieces())
    assert (np.diff(edges_s) >= 0).all()
    assert (sections.piece_ends_s > sections.piece_starts_s).all()
    assert bool(len(edges_s)) == any(kind in (*MELODY, "drum") for kind, *_ in parts)


@pytest.mark.parametrize(
    ("heard", "expected"),
    [
        ("melody 20, drum 5, melody 20", {"melody"}),
        ("melody 20, silence 2, melody 20", {"melody"}),
        ("drone 6, melody 20", {"melody"}),
        ("melody 20, drum 15, melody 20", {"melody", "drum"}),
        ("melody 20, drone 30, melody 20", {"melody", "silence"}),
    ],
)
def test_a_breath_or_a_short_interlude_stays_melody(heard, expected):
    parts = [each.split() for each in heard.split(",")]
    truth = np.repeat([SOUNDS.index(name) for name, _ in parts], [4 * int(s) for _, s in parts])
    assert set(likeliest_sounds(-9.0 * (1 - np.eye(len(SOUNDS))[truth]), 0.25)) == expected
