"""A recording's entry in the vocabularies that other catalogs read: Dublin Core and schema.org."""

import re
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from mirdb.catalog.access import Viewer
from mirdb.catalog.access_levels import restriction
from mirdb.catalog.citing import credits_of, lasting_path
from mirdb.catalog.extras import written_extra
from mirdb.catalog.models import NeuronRecording, Track
from mirdb.catalog.performers import written

Entry = Track | NeuronRecording

_NAMESPACES = {
    "xmlns:oai_dc": "http://www.openarchives.org/OAI/2.0/oai_dc/",
    "xmlns:dc": "http://purl.org/dc/elements/1.1/",
}
_NOT_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def dublin_core(entry: Entry, site: str, user: Viewer) -> bytes:
    """An oai_dc record, as OAI-PMH repositories exchange them."""
    root = ElementTree.Element("oai_dc:dc", _NAMESPACES)
    for name, values in _elements(entry, site, user):
        for value in dict.fromkeys(filter(None, values)):
            ElementTree.SubElement(root, f"dc:{name}").text = _NOT_XML.sub("", value)
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


def schema_org(entry: Entry, site: str) -> dict[str, Any]:
    """JSON-LD for the recording's page."""
    described: dict[str, Any] = {
        "@context": "https://schema.org",
        "@type": "MusicRecording" if isinstance(entry, Track) else "Dataset",
        "name": entry.title,
        "url": site + lasting_path(entry),
        "description": entry.description[:5000],
        "identifier": entry.identifier,
        "dateCreated": entry.recorded,
        "keywords": [each for each in _subjects(entry) if each],
        "copyrightNotice": entry.rights,
        "conditionsOfAccess": restriction(entry),
    }
    if isinstance(entry, Track):
        work = _thing("MusicComposition", entry.composition or (entry.composer and entry.title))
        people = (_thing("Person", each["name"]) for each in credits_of(entry))
        described |= {
            "duration": f"PT{round(entry.duration_s)}S",
            "byArtist": list(people),
            "inAlbum": _thing("MusicAlbum", entry.album),
            "genre": entry.tradition,
            "locationCreated": _thing("Place", entry.venue),
            "isPartOf": entry.tape and site + lasting_path(entry.tape),
            "recordingOf": work
            and _filled(
                work
                | {"composer": _thing("Person", entry.composer), "musicCompositionForm": entry.form}
            ),
        }
    else:
        described["measurementTechnique"] = "calcium imaging"
    return _filled(described)


def _elements(entry: Entry, site: str, user: Viewer) -> Iterator[tuple[str, list[str]]]:
    yield "title", [entry.title]
    if isinstance(entry, Track):
        artists = [each.strip() for each in entry.artist.split(";")]
        yield "title", [entry.composition] * (entry.composition != entry.title)
        yield "creator", [*artists, entry.composer]
        yield "contributor", [written([each]) for each in entry.performers]
        yield "coverage", [entry.venue]
        yield "relation", [entry.album, site + lasting_path(entry.tape) if entry.tape else ""]
    yield "subject", _subjects(entry)
    yield "description", [entry.description, *written_extra(entry.extra).splitlines()]
    yield "date", [entry.recorded]
    yield "type", ["Sound" if isinstance(entry, Track) else "Dataset"]
    yield "format", [f"{entry.duration_s:.0f} seconds"]
    yield "identifier", [site + lasting_path(entry), entry.identifier]
    yield "relation", [each.name for each in entry.collections.visible_to(user)]
    yield "rights", [entry.rights, restriction(entry)]


def _subjects(entry: Entry) -> list[str]:
    if isinstance(entry, Track):
        named = [entry.tradition, entry.raga, entry.tala, entry.form]
    else:
        named = [entry.species, entry.area, entry.indicator, entry.condition]
    return [*named, "synthetic" * entry.synthetic]


def _thing(kind: str, name: str) -> dict[str, Any]:
    return {"@type": kind, "name": name} if name else {}


def _filled(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value}
