"""Every analysis, and the orders in which files and pages list them. It never loads torch."""

from collections.abc import Callable, Iterator

from analysis import casa, melody, onsets, pitch, raga, rhythm, sections, separation, spikes, voice
from analysis.method import Analysis, Output, Tag

# Each analysis stands after those that it needs.
_PACKAGES = (
    separation,
    sections,
    pitch,
    onsets,
    rhythm,
    melody,
    raga,
    voice,
    casa,
    spikes,
)
ANALYSES: dict[str, Analysis] = {
    analysis.name: analysis for package in _PACKAGES for analysis in package.ANALYSES
}

# By the name of the analysis that gives each.
TAGS: dict[str, Tag] = {name: each.tag for name, each in ANALYSES.items() if each.tag}
CORRECTABLE_TAGS = {name: tag for name, tag in TAGS.items() if tag.correctable}
FACETED_TAGS = {name: tag for name, tag in TAGS.items() if tag.faceted}


def outputs_in_files() -> list[tuple[str, Output]]:
    """Each output with its analysis's name, in the order that a file of several has them."""
    return _outputs(lambda analysis: analysis.listed_after)


def outputs_on_pages() -> list[tuple[str, Output]]:
    """The same, with what is drawn together listed together."""
    return _outputs(lambda analysis: analysis.listed_after or analysis.drawn_with)


def drawn_outputs() -> dict[str, Output]:
    """What each analysis with a lane draws there, from the top lane down."""
    drawn: dict[str, Output] = {}
    for name, output in outputs_on_pages():
        if output.drawn:
            drawn.setdefault(name, output)
    return drawn


def _outputs(leader_of: Callable[[Analysis], str]) -> list[tuple[str, Output]]:
    def following(leader: str) -> Iterator[tuple[str, Output]]:
        for name, analysis in ANALYSES.items():
            if leader_of(analysis) == leader:
                yield from ((name, output) for output in analysis.outputs)
                yield from following(name)

    return list(following(""))
