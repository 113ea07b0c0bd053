"""Tabla from under a voice by Open-Unmix (Deshpande 2020, chapters 3 and 5)."""

from analysis.audio import Audio
from analysis.networks.separator import load_separator
from analysis.networks.umx import HOP, Unmix
from analysis.networks.weights import shipped
from analysis.results.stems import Stems
from analysis.separation.filtering import drum_and_rest, filtered, levelled, low_band


def separate(audio: Audio) -> Stems:
    """Model 7a, which learnt to find the strokes too."""
    return _separate(audio, "umx-mtl")


def separate_without_branch(audio: Audio) -> Stems:
    """Model 5, the control."""
    return _separate(audio, "umx")


def _separate(audio: Audio, model: str) -> Stems:
    network = load_separator(Unmix, shipped(model))
    return drum_and_rest(audio, filtered(low_band(audio), levelled(audio), network.extract, HOP))
