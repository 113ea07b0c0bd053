"""A reference to a recording, a piece or a passage, as text and as BibTeX."""

import re
from dataclasses import dataclass

from django.http import HttpRequest
from django.utils import timezone

from analysis.io.clock import clock
from mirdb.catalog.dates import spoken
from mirdb.catalog.models import Recording, Run, Track
from mirdb.catalog.performers import Performer, written

_KEY_LENGTH = 16  # of the checksum's hexadecimal digits

_LATEX = {each: f"\\{each}" for each in "&%$#_"} | {
    "\\": r"\textbackslash{}",
    "{": r"\textbraceleft{}",  # BibTeX counts even escaped braces
    "}": r"\textbraceright{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
}

Passage = tuple[float, float]


@dataclass(frozen=True)
class Citation:
    url: str
    text: str
    bibtex: str
    methods: list[dict[str, object]]  # each analysis, its method and that method's version


def site_of(request: HttpRequest) -> str:
    return request.build_absolute_uri("/").removesuffix("/")


def lasting_path(recording: Recording, passage: Passage | None = None) -> str:
    """By the file's checksum and the file's clock, which no edit, parting or new import changes."""
    times = _on_file(recording, passage)
    fragment = (
        "#t=" + ",".join(f"{each:.3f}".rstrip("0").rstrip(".") for each in times) if times else ""
    )
    return f"/cite/{_key(recording)}/{fragment}"


def credits_of(recording: Recording) -> list[Performer]:
    """The artists first, each with the role that the performers give them, and then the others."""
    if not isinstance(track := recording.specific, Track):
        return []
    artists = [name for part in track.artist.split(";") if (name := part.strip())]
    named = {each["name"].casefold() for each in track.performers}
    unlisted = [{"name": name, "role": ""} for name in artists if name.casefold() not in named]
    return unlisted + sorted(track.performers, key=lambda each: each["name"] not in artists)


def cite(recording: Recording, site: str, passage: Passage | None = None) -> Citation:
    """`site` is the archive's address, with no slash at its end. `passage` is on its own clock."""
    entry, url = recording.specific, site + lasting_path(recording, passage)
    runs = entry.runs.filter(is_default=True, status=Run.Status.DONE).order_by("analysis")
    methods = [dict(each) for each in runs.values("analysis", "method", "version")]
    analyses = ", ".join("{analysis} by {method} version {version}".format(**m) for m in methods)
    people, times = credits_of(entry), _on_file(entry, passage)
    where = ", ".join(filter(None, [getattr(entry, "venue", ""), spoken(entry.recorded)]))
    composer, work = getattr(entry, "composer", ""), getattr(entry, "composition", "")
    work = "" if work == entry.title else work
    kind = "Sound recording" if isinstance(entry, Track) else "Calcium-imaging data set"
    particulars = [
        f"Synthetic {kind.lower()}" if entry.synthetic else kind,
        f"{work}, composed by {composer}" if work and composer else work,
        f"Composed by {composer}" if composer and not work else "",
        f"Recorded: {where}" if where else "",
        f"In “{entry.tape.title}”" if entry.tape else "",
        " to ".join(map(clock, dict.fromkeys(times or ()))),
        entry.identifier,
    ]
    today = timezone.localdate().isoformat()
    analysed = f"Analysed by mirdb: {analyses}" if analyses else ""
    text = _sentences(written(people, ", "), f"“{entry.title}”", *particulars, analysed)
    fields = {
        "author": " and ".join(f"{{{_latex(each['name'])}}}" for each in people),
        "title": f"{{{_latex(entry.title)}}}",
        "year": entry.recorded[:4],
        "date": entry.recorded,
        "howpublished": _latex(_sentences(*particulars).removesuffix(".")),
        "note": _latex(analysed),
        "url": url,
        "urldate": today,
    }
    key = "-".join(["mirdb", _key(entry), *(f"{t:.0f}" for t in times or ())])
    lines = "".join(f",\n  {name} = {{{value}}}" for name, value in fields.items() if value)
    return Citation(
        url, f"{text} {url} (accessed {spoken(today)}).", f"@misc{{{key}{lines}\n}}", methods
    )


def _key(recording: Recording) -> str:
    """One file of traces may hold several recordings."""
    file = recording.tape or recording
    return file.sha256[:_KEY_LENGTH] + f"-{file.part}" * bool(file.part)


def _on_file(recording: Recording, passage: Passage | None) -> Passage | None:
    if not (recording.tape_id and isinstance(piece := recording.specific, Track)):
        return passage
    start_s, end_s = passage or (0, piece.duration_s)
    return piece.start_s + start_s, piece.start_s + end_s


def _sentences(*parts: str) -> str:
    return " ".join(" ".join(each.split()).removesuffix(".") + "." for each in parts if each)


def _latex(text: str) -> str:
    return re.sub(r"[&%$#_\\{}~^]", lambda found: _LATEX[found[0]], " ".join(text.split()))
