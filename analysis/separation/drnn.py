"""Two sources by a deep recurrent network (Sebastian 2019, sections 5.2 and 5.3)."""

from analysis.audio import Audio
from analysis.errors import InputError
from analysis.networks.drnn import HOP, Drnn
from analysis.networks.separator import load_separator
from analysis.networks.weights import shipped
from analysis.results.stems import Stems
from analysis.separation.filtering import (
    drum_and_rest,
    filtered,
    levelled,
    low_band,
    voice_and_rest,
)
from analysis.separation.pairs import PERCUSSION_MELODY, VOICE_ACCOMPANIMENT, weights_name


def separate(audio: Audio, *, pair: str = VOICE_ACCOMPANIMENT) -> Stems:
    """The mask is estimated from the magnitude spectrum."""
    return _separate(audio, "drnn", pair)


def separate_by_modgd(audio: Audio, *, pair: str = VOICE_ACCOMPANIMENT) -> Stems:
    """The mask is estimated from the MODGDgram."""
    return _separate(audio, "drnn-modgd", pair)


def _separate(audio: Audio, model: str, pair: str) -> Stems:
    weights = shipped(weights_name(model, pair))
    if pair != VOICE_ACCOMPANIMENT and not weights.exists():
        raise InputError(
            f"{model} comes with no weights for {pair}. Make them with "
            f"`mirdb train {model} --pair {pair}`, and set MIRDB_WEIGHTS to their folder."
        )
    first = filtered(low_band(audio), levelled(audio), load_separator(Drnn, weights).extract, HOP)
    return (drum_and_rest if pair == PERCUSSION_MELODY else voice_and_rest)(audio, first)
