"""What the headings and the cells of a metadata sheet mean."""

import re
import unicodedata
from contextlib import suppress
from typing import Any

from analysis.registry import CORRECTABLE_TAGS

CLEAR = "[clear]"

# The headings that people give each column, folded, the surest first.
KEYS = {
    "sha256": ("sha256",),
    "file": (
        *("file", "filename", "files", "filenames", "path", "paths", "filepath"),
        *("audiofile", "audiopath", "audio"),
    ),
    "id": ("mirdbid", "id", "trackid", "recordingid"),
}
_TAG_HEADINGS = {"gender": ("perceivedgender",)}  # besides the tag's own name
PERFORMERS = (
    *("performers", "accompanists", "accompanist", "accompaniment", "accompaniedby", "performer"),
    *("accompanyingartists", "accompanyingartistes", "supportingartists", "otherartists"),
    *("otherperformers", "musicians", "personnel", "ensemble", "credits", "contributors"),
)
VALUES = {
    "title": (
        "title",
        "tracktitle",
        "songtitle",
        "trackname",
        "song",
        "recording",
        "piece",
        "name",
    ),
    "description": ("description", "notes", "note", "comments", "comment", "remarks"),
    "artist": (
        "artist",
        "artiste",
        "artists",
        "artistname",
        "singer",
        "vocalist",
        "performer",
        "mainartist",
        "mainartiste",
        "leadartist",
        "mainperformer",
    ),
    "album": ("album", "albumname", "concert", "release"),
    "tradition": ("tradition",),
    "raga": ("raga", "raaga", "raag", "rag", "ragam", "raagam"),
    "tala": ("tala", "taala", "taal", "tal", "talam", "taalam", "thala", "thalam", "thaalam"),
    "composition": (
        *("composition", "compositiontitle", "compositionname", "work", "worktitle"),
        *("kriti", "krithi", "kruti", "keertana", "bandish", "cheez"),
    ),
    "composer": ("composer", "composers", "composedby", "vaggeyakara", "vaggeyakar"),
    "form": ("form", "musicalform", "compositionform", "compositiontype", "typeofcomposition"),
    "performers": tuple(each for each in PERFORMERS if each != "performer"),
    "venue": (
        *("venue", "concertvenue", "recordingvenue", "place", "placeofrecording"),
        *("recordingplace", "recordinglocation", "recordedat", "sabha", "hall", "location"),
    ),
    "identifier": (
        *("identifier", "shelfmark", "callnumber", "callno", "accessionnumber", "accessionno"),
        *("accession", "catalognumber", "cataloguenumber", "catalogno", "catalogueno", "catno"),
        *("referencecode", "referencenumber", "referenceno", "reference", "refno", "ref"),
        *("archivenumber", "archiveno", "inventorynumber", "tapenumber", "tapeno", "tapeid"),
    ),
    "rights": (
        *("rights", "rightsstatement", "copyright", "licence", "license", "rightsholder"),
        *("copyrightholder", "copyrightstatus", "termsofuse", "usagerights"),
    ),
    "access": ("access", "accesslevel", "accessconditions", "accessrights"),
    "embargo_until": ("embargountil", "embargo", "embargoend", "embargoeduntil", "embargodate"),
    "collections": ("collections", "collection"),
    **{
        tag.field: (tag.field.replace("_", ""), *_TAG_HEADINGS.get(tag.field, ()))
        for tag in CORRECTABLE_TAGS.values()
    },
    "tonic_hz": ("tonichz", "tonic", "tonicinhz", "sahz", "sa", "sruti", "shruti", "sruthi"),
    "species": ("species",),
    "area": ("area", "brainarea", "brainregion"),
    "indicator": ("indicator",),
    "recorded": (
        "recorded",
        "sessiondate",
        "recordingdate",
        "daterecorded",
        "dateofrecording",
        "recordedon",
        "concertdate",
        "performancedate",
        "dateofconcert",
        "date",
        "recordingyear",
        "yearrecorded",
        "yearofrecording",
        "year",
    ),
    "animal": ("animal", "animalid", "subjectid", "mouse", "mouseid"),
    "condition": ("condition",),
    "sex": ("sex",),
    "age": ("age",),
    "synthetic": ("synthetic",),
    "published": ("published", "publish"),
    "rejected": ("rejected",),
}
# With a checksum, these mark a list that the archive itself exported.
EXPORT_MARKS = {"revision": ("revision",)}
_FOLDER = {"folder": ("folder", "foldername", "directory", "dir", "subfolder")}
# A row with these is about a piece of its recording.
TIMES = {
    "start_s": ("starts", "start", "starttime", "startsec", "startseconds", "begin", "from", "in"),
    "end_s": ("ends", "end", "endtime", "endsec", "endseconds", "stop", "to", "out"),
}
HEADINGS = KEYS | VALUES | TIMES | EXPORT_MARKS | _FOLDER

_NOTHING = {"", "-", "--", "–", "—", "?", "na", "n/a", "#n/a", "nan", "null", "\\n"}
_SPREADSHEET_ERROR = re.compile(r"#(REF|VALUE|DIV/0|NUM|NULL|SPILL)!|#NAME\?|#{3,}")
# Excel's plain CSV writes ? for each letter that its code page lacks: T??i, or ???? for Tamil.
_LOST_LETTERS = re.compile(r"\ufffd|(?<!\S)\?{2,}(?!\S)|(?<![\w/=&.?])[^\W\d_]*\?+[^\W\d_]")
# A crash leaves zeros where a part of the file was, so what stands around them may be two rows.
_LOST_BLOCK = re.compile(r"(?<=[^\x00])\x00{8,}(?=[^\x00])")
_INVISIBLE = re.compile(r"[\x00-\x08\x0e-\x1f\x7f\u200b\ufeff]")
_GUARDED_FORMULA = re.compile(r"(^|(?<=[;\t\r\n]))'(?=[\s\"']*[=+\-@＝＋－＠])")
_WORDS = {
    "gender": {
        **dict.fromkeys(("f", "woman", "women"), "female"),
        **dict.fromkeys(("m", "man", "men"), "male"),
        "both": "mixed",
    },
    "access": {
        **dict.fromkeys(("download", "downloadable", "open", "open access", "public"), "download"),
        **dict.fromkeys(("listen", "listen only", "listening only", "listen-only"), "listen"),
        **dict.fromkeys(("stream", "streaming", "stream only", "streaming only"), "listen"),
        **dict.fromkeys(("catalog", "catalogue", "catalog only", "catalogue only"), "catalog"),
        **dict.fromkeys(("metadata only", "closed"), "catalog"),
    },
    "nasality": dict.fromkeys(("non-nasal", "non nasal", "nonnasal", "not nasal"), "oral"),
}


def folded(heading: str) -> str:
    """Rāga, RAGA* and " raga: " are one heading."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", heading.casefold())))


def places(headings: list[str]) -> dict[str, int]:
    """Where each column that means something stands."""
    names = [folded(heading) for heading in headings]
    return {
        column: names.index(found)
        for column, spellings in HEADINGS.items()
        if (found := next((each for each in spellings if each in names), None))
    }


def text_of(cell: str) -> str:
    """The cell's text, or "" where it only says that there is none."""
    cell = _LOST_BLOCK.sub("\ufffd", cell)
    text = _INVISIBLE.sub("", unicodedata.normalize("NFC", _unscrambled(cell))).strip()
    return "" if text.casefold() in _NOTHING else _GUARDED_FORMULA.sub("", text)


def damage(text: str) -> str:
    """What a spreadsheet program did to the text, so that it must not replace a good value."""
    if _SPREADSHEET_ERROR.fullmatch(text):
        return f"holds the spreadsheet's error {text}."
    if _LOST_LETTERS.search(text):
        return f"has lost letters ({text[:40]}). Save the sheet as Excel, or as CSV UTF-8."
    return ""


def listed(text: str) -> list[str]:
    return [each.strip() for each in re.split(r"[;|\n]", text) if each.strip()]


def value_of(column: str, text: str) -> Any:
    """The text as `review.changes` takes that field."""
    if text.casefold() == CLEAR:
        return [] if column == "collections" else None
    if column in ("description", "rights"):
        return "\n".join(text.splitlines())
    if column == "collections":
        return {"add": listed(text)}
    text = " ".join(text.split())
    if column == "tonic_hz":
        # No tonic is above a thousand, so a comma can only be a decimal mark.
        text = unicodedata.normalize("NFKC", text)
        return text.casefold().removesuffix("hz").replace(",", ".").lstrip("'").strip()
    return _WORDS.get(column, {}).get(text.casefold(), text)


def _unscrambled(cell: str) -> str:
    """UTF-8 that was once read as a Western code page, as in BÃ©la. Real text never decodes so."""
    for code_page in ("cp1252", "latin-1"):
        with suppress(UnicodeError):
            return cell.encode(code_page).decode()
    return cell
