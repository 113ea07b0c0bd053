"""The pairs of sources that the thesis trains its recurrent network on."""

from analysis.errors import InputError

VOICE_ACCOMPANIMENT = "voice-accompaniment"
VOICE_VIOLIN = "voice-violin"
PERCUSSION_MELODY = "percussion-melody"
PAIRS = (VOICE_ACCOMPANIMENT, VOICE_VIOLIN, PERCUSSION_MELODY)


def weights_name(model: str, pair: str = VOICE_ACCOMPANIMENT, *, untied: bool = False) -> str:
    """The name of the weights of one variant of a model."""
    if pair not in PAIRS:
        raise InputError(f"There is no pair {pair!r}. Choose from: {', '.join(PAIRS)}.")
    return model + f"-{pair}" * (pair != VOICE_ACCOMPANIMENT) + "-untied" * untied
