import unicodedata
from functools import cache
from itertools import permutations

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mirdb.search.folding import name_key, words
from mirdb.search.terms import indexed_terms, wanted_terms

# Each line is one name, as it is really spelt.
SPELLINGS = """
Todi, Tōḍi, Thodi, TODI, தோடி, तोड़ी, ತೋಡಿ, తోడి
tintal, teentaal, Tīntāl, Teen Taal, teen-tal, तीनताल, तीन ताल
Shanmukhapriya, Ṣaṇmukhapriyā, Sanmukhapriya, Shanmukha Priya, சண்முகப்பிரியா
Shankarabharanam, Śaṅkarābharaṇaṃ, Sankarabharana, Śaṃkarābharaṇam, சங்கராபரணம், शंकराभरणम्
Kalyani, Kalyāṇi, Kalyaani, கல்யாணி, കല്യാണി
Bhairavi, Bairavi, Bhairavī, Bhayravi, பைரவி, भैरवी, ভৈরবী
Hamsadhwani, Hansadhwani, Haṃsadhvani, Hamsadvani, ஹம்சத்வனி, हंसध्वनि
Mohanam, Mōhana, Mohanaṁ, மோகனம், మోహనం
Kharaharapriya, Karaharapriya, Kharaharapriyā, கரகரப்பிரியா
Mayamalavagowla, Māyāmāḷavagauḷa, Mayamalavagoula, Maya Malava Gowlai, மாயாமாளவகௌளை
Reethigowla, Rītigauḷa, Riti Gaula, Reetigowlai
Nattai, Nāṭa, Nata, நாட்டை
Amritavarshini, Amṛtavarṣiṇi, Amruthavarshini
Charukesi, Cārukēśi, Chaarukeshi, சாருகேசி
Keeravani, Kīravāṇi, Kirawani, கீரவாணி
Kambhoji, Kamboji, Kāṁbhōji, காம்போஜி
Anandabhairavi, Ananda Bhairavi, Ānandabhairavi, ஆனந்த பைரவி
Yaman, यमन, ਯਮਨ, યમન
Yaman Kalyan, Yamankalyan, Yaman-Kalyāṇ, यमन कल्याण
Darbari, Darbārī, Darbaari, दरबारी
Malkauns, Mālkauṃs, Malkouns, मालकौंस
Bageshree, Bāgēśrī, Bageshri, बागेश्री
Bhimpalasi, Bheempalasi, Bhīmpalāsī, भीमपलासी
Miyan Malhar, Mian Malhar, Miyāṅ Malhār, मियाँ मल्हार
Marwa, Mārvā, Marva, मारवा
Pahadi, Pahāṛī, पहाड़ी
Kafi, Kāphī, Kaafi, काफ़ी, কাফি
Basant, Vasant, बसंत
Jhinjhoti, Jhiñjhōṭī, Jinjoti, झिंझोटी
Adi, Ādi, Aadhi, ஆதி, आदि
Misra Chapu, Miśra Cāpu, Mishra Chaapu, Misrachapu, மிஸ்ர சாபு
Keharwa, Kaharvā, Kaherwa, Kehrwa, कहरवा
Chautal, Cautāl, Chowtaal, Choutal, चौताल
Ektaal, Ēktāl, Ek Tal, एकताल
raga, raag, rāgam, ராகம், राग
Tyagaraja, Thyagaraja, Tyāgarāja, Thiyagaraja, त्यागराज
Muthuswami Dikshitar, Muttusvāmi Dīkṣitar, Muthuswamy Deekshithar
M. S. Subbulakshmi, MS Subbulakshmi, M.S.Subbulaxmi
T. M. Krishna, TM Krishna, T M Kṛṣṇa, T.M. Krushna
Sanjay Subrahmanyan, Sanjay Subramanian, Sañjay Subrahmaṇyan
Bombay Jayashri, Bombay Jayashree, Bombay Jaya Sri
Bhimsen Joshi, Bheemsen Joshi, भीमसेन जोशी
Zakir Hussain, Jakir Husain, Zākir Hussein
Lakshmi, Laxmi, Lakṣmī, लक्ष्मी
Mridangam, Mṛdaṅgam, Mrudangam, மிருதங்கம்
Thillana, Tillānā, Tilana, தில்லானா
Tamil, Thamizh, Tamiḻ, தமிழ்
Dvořák, Dvorak, DVOŘÁK
"""

DIFFERENT = """
Bhairav Bhairavi Kalyan Kalyani Kanada Kannada Kapi Kafi Saveri Asavari Abheri Abhogi Todi Tori
Gaula Kaula Gauri Desh Deshi Bihag Behag Begada Bhoop Bhupali Bhupalam Sahana Sohini Suha Sama
Ranjani Ranjini Varali Vasanta Marwa Malhar Hindol Hamir Kamas Khamaj Kedar Lalit Jog Jogiya
Purvi Puriya Durga Dhani Tilang Shree Sindhu Adi Ata Eka Dadra Dhamar Ravi Rabi Gopal Kapil
"""


def no_other_names(name):
    return ()


held_terms, asked_terms = cache(indexed_terms), cache(wanted_terms)


def finds(query, *fields, other_names=no_other_names):
    terms = held_terms(fields)
    return all(
        any(term == want.text or (want.prefix and term.startswith(want.text))
            for want in group for term in terms)
        for group in asked_terms(query, other_names)
    )  # fmt: skip


@pytest.mark.parametrize("line", SPELLINGS.strip().splitlines(), ids=lambda line: line[:12])
def test_the_spellings_of_a_name_find_each_other(line):
    pairs = permutations(line.split(", "), 2)
    assert [(query, title) for query, title in pairs if not finds(query, title)] == []


def test_different_names_do_not_find_each_other_as_whole_words():
    pairs = permutations(DIFFERENT.split(), 2)
    assert [(query, title) for query, title in pairs if finds(f'"{query}"', title)] == []


def test_one_name_of_the_list_finds_no_other():
    lines = [line.split(", ") for line in SPELLINGS.strip().splitlines()]
    found = {
        (asked[0], held[0])
        for asked, held in permutations(lines, 2)
        if any(finds(asked[0], title) for title in held)
    }
    # These hold the other's name.
    assert found == {
        ("Bhairavi", "Anandabhairavi"),
        ("Yaman", "Yaman Kalyan"),
        ("Lakshmi", "M. S. Subbulakshmi"),
    }


@pytest.mark.parametrize(
    ("query", "title"),
    [
        ("shanm", "Shanmukhapriya"),
        ("bhim", "Bhimsen Joshi"),
        ("kalyani", "Purvikalyani"),
        ("todi", "Hanumatodi"),
        ("joshi bhimsen", "Bhimsen Joshi"),
        ("carnatic", "Karnatic"),
        ("mouse 12", "mouse12_day3"),
        ("mouse12", "Mouse 12"),
        ("take 1", "Take 01"),
        ("GCaMP6", "GCaMP6f"),
        ("GCaMP8", "jGCaMP8m"),
        ("raga todi", "Tōḍi"),
        ("bhairavi ragam", "Bhairavi"),
        ("தோடி ராகம்", "Todi"),
        ("राग यमन", "Yaman"),
        ("rupak taal", "Rupak"),
        ("adi tala", "Ādi"),
        ("சங்கரா", "சங்கராபரணம்"),
        ("東京", "東京の夜"),
        ("чайковский", "Чайковский"),
        ("dsouza", "D'Souza"),
    ],
)
def test_a_part_of_a_title_finds_it(query, title):
    assert finds(query, title)


@pytest.mark.parametrize(
    ("query", "title"),
    [
        ("take 1", "Take 12"),
        ("12", "1 2"),
        ("GCaMP6", "GCaMP7f"),
        ("adi tala", "Aditya Cherthala"),
        ('"raga todi"', "Todi"),
        ("raga", "Todi"),
        ("adi", "Vadivelu"),
        ("bhairavi", "Bhairav"),
        ("mala", "Malkauns"),
        ("todi", "to divide"),
        ("todi kalyani", "Todi"),
    ],
)
def test_a_likeness_is_not_a_match(query, title):
    assert not finds(query, title)


def test_an_alias_stands_for_all_the_words_of_a_name():
    def other_names(name):
        return ["M. S. Subbulakshmi"] if name == "mss" else []

    assert finds("mss todi", "Todi", "M S Subbulakshmi", other_names=other_names)
    assert not finds("mss todi", "Todi", "M S Gopalakrishnan", other_names=other_names)


def test_a_facet_joins_spellings_and_keeps_different_names_apart():
    assert len({name_key(name) for name in ["Tīntāl", "teen taal", "TEENTAL", "तीनताल"]}) == 1
    assert name_key("Mohanam") == name_key("Mōhana")
    names = ["Rupak", "Rupaka", "Sarang", "Saranga", *DIFFERENT.split()]
    assert len({name_key(name) for name in names}) == len(names)


ANY_TEXT = st.text(max_size=30) | st.text(
    st.characters(min_codepoint=0x900, max_codepoint=0xD7F), max_size=12
)


@given(ANY_TEXT)
@settings(derandomize=True, max_examples=150, deadline=None, database=None)
def test_any_text_finds_itself_and_makes_no_syntax(text):
    assert finds(text, text)
    asked = [term.text for group in wanted_terms(text, no_other_names) for term in group]
    for term in [*indexed_terms([text]), *asked]:
        assert all(each.isalnum() or not (each.isascii() or each.isspace()) for each in term)
    assert bool(words(text)) == bool(asked)


@given(
    st.lists(st.text("abdghikmnrstuvāīūṛṣśṭḍṇṃéö", min_size=1, max_size=10), min_size=1, max_size=3)
)
@settings(derandomize=True, max_examples=60, deadline=None, database=None)
def test_case_spacing_and_unicodes_form_change_no_key(parts):
    name = " ".join(parts)
    for other in (name.upper(), unicodedata.normalize("NFD", name), f" {' - '.join(parts)}\u00a0"):
        assert (words(other), name_key(other)) == (words(name), name_key(name))
