"""Reading labelled passages from Audacity's label files and Sonic Visualiser's layers."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from xml.etree import ElementTree

from analysis.errors import InputError
from analysis.io.cells import text_encoding
from analysis.io.legacy_text import readable

_TIME = r"\"?((?:\d+:){0,2}\d*[.,]?\d+(?:[eE][-+]?\d+)?)\"?"
# Audacity parts a line with tabs; editors put spaces, and Sonic Visualiser's CSV has commas.
_LINES = [
    re.compile(rf" *{time}(?:{gap}{time}(?={gap}|\s*$))?(?:{gap}(.*)|\s*)")
    for time, gap in (
        (_TIME, r" *\t *"),
        (_TIME, " *; *"),
        (_TIME.replace("[.,]", r"\."), r" *,(?!\d+ +\d) *"),
        (_TIME, " +"),
    )
]


@dataclass(frozen=True)
class Label:
    start_s: float
    end_s: float  # the same as the start, for an instant
    text: str


def read_labels(content: bytes, *, name: str) -> list[Label]:
    """The content decides the format. Raises InputError, which names the line at fault."""
    encoding = text_encoding(content[:4096])
    text = content.decode(encoding or "utf-8", "replace" if encoding else "surrogateescape")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    labels = list(_from_layer(text, name) if text.lstrip()[:1] == "<" else _from_lines(text, name))
    if not labels:
        raise InputError(
            f"{name}: it holds no labels. Give Audacity labels or a Sonic Visualiser layer (.svl)."
        )
    return labels


def _from_lines(text: str, name: str) -> Iterator[Label]:
    has_begun = False
    for number, line in enumerate(re.split(r"\r\n|[\r\n]", text), start=1):
        # A line that starts with a backslash has the frequencies of the label above.
        if not line.strip(" \t,;\xa0\ufeff") or line.lstrip().startswith(("\\", "#")):
            continue
        found = next(filter(None, (form.fullmatch(line) for form in _LINES)), None)
        # Where a tab follows what was taken for the text, that was an end which cannot be read.
        if found and (found[2] or "\t" not in (found[3] or "").strip()):
            has_begun = True
            start_s = _seconds(found[1])
            yield Label(
                start_s, _seconds(found[2]) if found[2] else start_s, _unquoted(found[3], line)
            )
        elif has_begun or re.search(r"^[ -]*\d|\d[.,]\d+\s*[\t;,]", line):  # or it is a heading
            raise InputError(
                f"{name}: line {number} is no label. Each has a start and an end in seconds "
                "and a text, with tabs between."
            )


def _seconds(time: str) -> float:
    parts = reversed(time.replace(",", ".").split(":"))
    return float(sum(float(part) * 60**place for place, part in enumerate(parts)))


def _unquoted(cell: str | None, line: str) -> str:
    """Without a spreadsheet's quotes. Audacity adds none, so other quotes are the writer's."""
    text = readable(cell or "")
    has_cause = line.startswith('"') or re.search(r'[,;\t]|""', cell or "")
    is_quoted = has_cause and re.fullmatch(r'"(?:[^"]|"")*"', text)
    return text[1:-1].replace('""', '"') if is_quoted else text


def _from_layer(text: str, name: str) -> Iterator[Label]:
    try:
        if "<!ENTITY" in text:
            raise ValueError("it declares entities")
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", text))
        rates_hz = {each.get("dataset"): each.get("sampleRate", "") for each in root.iter("model")}
        for dataset in root.iter("dataset"):
            if not 0 < (rate_hz := float(rates_hz.get(dataset.get("id")) or 0)) < math.inf:
                raise ValueError("it states no sample rate")
            for point in dataset.iter("point"):
                start, length = float(point.get("frame", "")), float(point.get("duration", 0))
                yield Label(start / rate_hz, (start + length) / rate_hz, point.get("label", ""))
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(
            f"{name}: it is no Sonic Visualiser layer ({error}). "
            "Use File > Export Annotation Layer, and choose .svl."
        ) from None
