"""The default sections: a small network on what the concert network heard."""

import numpy as np
from scipy.special import log_softmax

from analysis.arrays import Floats
from analysis.audio import Audio
from analysis.networks.concert_features import HOP_S
from analysis.networks.concert_pass import Hearing, hear
from analysis.networks.frames import FrameNetwork, load_frame_network
from analysis.results.sections import MELODY, Sections
from analysis.sections import changes, regularity
from analysis.sections.features import STEP_S, describe
from analysis.sections.labels import SOUNDS, STRIDE, likeliest_sounds, runs, with_metre
from analysis.sections.proposal import with_pieces

_LABEL_S = STRIDE * STEP_S
_UNDRUMMED_METRE = -1.5  # log odds: in a concert, few compositions go without a drum
_BLOCK, _MARGIN = 2048, 32  # in labels


def find_sections(audio: Audio) -> Sections:
    """The kind of sound all through a file, and the pieces that a curator would make of it."""
    hearing, (network, settings) = hear(audio), load_frame_network("sections")
    logits = _logits(network, describe(audio, hearing))
    log_probabilities = log_softmax(logits[:, :-1], axis=1)
    sounds = likeliest_sounds(log_probabilities, _LABEL_S)
    regular = metre_odds(_line_hz(hearing), 1 / HOP_S, np.arange(len(sounds)) * _LABEL_S)
    kinds = with_metre(sounds, logits[:, -1], regular + _UNDRUMMED_METRE, _LABEL_S)

    firsts = np.array([first for first, _ in runs(kinds)])
    starts_s, none = firsts * _LABEL_S, np.zeros(0)
    chosen = np.exp(log_probabilities)[sounds[:, None] == np.array(SOUNDS)]
    ends_s = np.append(starts_s[1:], audio.duration_s)
    sections = Sections(starts_s, ends_s, kinds[firsts], none, none, none, float(chosen.mean()))

    middles_s = (np.arange(audio.duration_s // changes.BLOCK_S) + 0.5) * changes.BLOCK_S
    blocks = changes.sketch(audio, hearing, sections.among(MELODY, middles_s))

    def differ(before: slice, after: slice) -> float:
        return float(_linear(changes.contrast(blocks, before, after), settings["change"]))

    return with_pieces(sections, blocks.starts_s, differ)


def metre_odds(f0_hz: Floats, rate_hz: float, times_s: Floats) -> Floats:
    """The log odds that the melody is metered at each time, from its pitch alone."""
    odds = _linear(
        regularity.regularity(f0_hz, rate_hz), load_frame_network("sections")[1]["metre"]
    )
    return np.interp(times_s, np.arange(len(odds)) * regularity.HOP_S, odds)


def _linear(measures: Floats, weights: list[float]) -> Floats:
    odds: Floats = measures @ np.array(weights[:-1]) + weights[-1]
    return odds


def _line_hz(hearing: Hearing) -> Floats:
    """The singer's pitch, with an instrument's in the singer's rests."""
    played = 0.0 if hearing.lead is None else hearing.lead[:, 0] * (hearing.lead[:, 2] > 0.5)
    return np.where(hearing.voicing > 0.5, hearing.f0_hz, played)


def _logits(network: FrameNetwork, features: Floats) -> Floats:
    """Mirrored at the ends, so that a short clip is heard as if it went on."""
    count, margin = -(-len(features) // STRIDE), _MARGIN * STRIDE
    padded = np.pad(
        features, ((margin, margin + count * STRIDE - len(features)), (0, 0)), "symmetric"
    )
    blocks = (
        network.run(padded[first * STRIDE :][: _BLOCK * STRIDE + 2 * margin])[_MARGIN:-_MARGIN]
        for first in range(0, count, _BLOCK)
    )
    return np.concatenate(list(blocks))
