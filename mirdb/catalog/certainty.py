"""Which confidences are measured rates of being right. Only those are shown as percentages."""

from analysis.registry import ANALYSES, TAGS

# Of these, the default method's is measured: see docs/accuracy.md.
# Tāla's was fitted on synthetic drumming, and real concerts do not bear it out.
_MEASURED = ("tonic", "strokes", "raga", "spikes")
_WORDS = ((0.8, "clear"), (0.5, "fair"))


def is_measured(analysis: str, method: str, version: int) -> bool:
    if analysis in TAGS:
        # A scored tag cuts a scale in two, and no one has said where a voice lies on that scale.
        return not TAGS[analysis].scored
    if analysis not in _MEASURED:
        return False
    default = ANALYSES[analysis].method()
    return (method, version) == (default.name, default.version)


def in_a_word(confidence: float) -> str:
    """How strong the evidence is, for a confidence that is no rate."""
    return next((word for least, word in _WORDS if confidence >= least), "weak")
