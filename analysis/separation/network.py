"""Stems from the concert network's masks."""

from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.networks.concert_features import HOP_S
from analysis.networks.concert_pass import hear
from analysis.results.stems import Stems
from analysis.separation.bandwidth import at_full_bandwidth, remainder


def separate(audio: Audio) -> Stems:
    """One mask for all channels, so that each player stays in place in the stereo image."""
    hearing = hear(audio)
    vocals = at_full_bandwidth(hearing.vocals, hearing.top_shares[:, 0], HOP_S, audio)
    percussion = at_full_bandwidth(hearing.percussion, hearing.top_shares[:, 1], HOP_S, audio)
    low_other = remainder(
        audio.centred().resampled(ANALYSIS_RATE_HZ), hearing.vocals, hearing.percussion
    )
    other = remainder(audio, vocals, percussion).with_copy(low_other)
    return Stems(vocals, percussion, other, hearing.certainty)
