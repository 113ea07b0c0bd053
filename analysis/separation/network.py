"""Stems from the concert network's masks."""

from analysis.audio import Audio
from analysis.networks.concert_features import HOP_S
from analysis.networks.concert_pass import hear
from analysis.results.stems import Stems
from analysis.separation.bandwidth import at_full_bandwidth, remainder


def separate(audio: Audio) -> Stems:
    """One mask for all channels, so that each player stays in place in the stereo image."""
    hearing = hear(audio)
    vocals = at_full_bandwidth(hearing.vocals, hearing.top_shares[:, 0], HOP_S, audio)
    percussion = at_full_bandwidth(hearing.percussion, hearing.top_shares[:, 1], HOP_S, audio)
    return Stems(vocals, percussion, remainder(audio, vocals, percussion), hearing.certainty)
