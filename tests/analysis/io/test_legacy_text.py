import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.io.legacy_text import readable

TITLES = [
    ("café", "cp1252"),
    ("Müller – Grüße", "cp1252"),
    ("Canção à noite", "cp1252"),
    ("Râga Tôdi", "cp1252"),
    ("It’s Ravi", "cp1252"),
    ("Песня", "cp1251"),
    ("Утренняя рага (live)", "cp1251"),
    ("КИНО", "cp1251"),
    ("Καλημέρα κόσμε", "cp1253"),
    ("موسيقى هندية", "cp1256"),
    ("さくら", "cp932"),
    ("東京の夜", "cp932"),
    ("月亮代表我的心", "gbk"),
    ("月亮代表我的心", "cp950"),
    ("아리랑", "cp949"),
    ("தோடி", "utf-8"),
]


@pytest.mark.parametrize(("title", "code_page"), TITLES)
def test_undecoded_bytes_and_false_latin_1_both_become_the_title(title, code_page):
    raw = title.encode(code_page)
    assert readable(raw.decode("utf-8", "surrogateescape")) == title
    assert readable(raw.decode("latin-1")) == title


@pytest.mark.parametrize("title", ["Ṣaṇmukhapriyā", "राग यमन", "Þú ert", "ÅÄÖ", "¿Qué?", "½ × 3"])
def test_proper_text_is_left_alone(title):
    assert readable(title) == title


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.binary(max_size=20))
def test_any_bytes_become_one_line_that_can_be_stored(raw):
    stored = readable(raw.decode("utf-8", "surrogateescape")).encode("utf-8")
    assert not any(byte < 32 for byte in stored)
