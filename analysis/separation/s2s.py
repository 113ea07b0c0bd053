"""The voice by a network that learns its own filters (Sebastian 2019, section 5.2.5)."""

from analysis.audio import Audio
from analysis.networks.s2s import HOP, VoiceS2s
from analysis.networks.separator import load_separator
from analysis.networks.weights import shipped
from analysis.results.stems import Stems
from analysis.separation.filtering import filtered, levelled, low_band, voice_and_rest
from analysis.separation.pairs import weights_name


def separate(audio: Audio, *, tied: bool = True) -> Stems:
    """With `tied` the analysis filters also synthesise (S2S-2); without, others do (S2S-1)."""
    network = load_separator(VoiceS2s, shipped(weights_name("s2s", untied=not tied)))
    return voice_and_rest(audio, filtered(low_band(audio), levelled(audio), network.extract, HOP))
