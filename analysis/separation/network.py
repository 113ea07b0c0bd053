"""Stems from the concert network's masks."""

from analysis.audio import ANALYSIS_RATE_HZ, Audio
from analysis.networks.concert_features import HOP_S
from analysis.networks.concert_pass import hear
from analysis.parallel import in_order
from analysis.results.stems import Stems
from analysis.separation.bandwidth import at_full_bandwidth, remainder


def separate(audio: Audio) -> Stems:
    """One mask for all channels, so that each player stays in place in the stereo image."""
    hearing = hear(audio)
    low = (hearing.vocals, hearing.percussion)
    vocals, percussion = in_order(
        lambda stem: at_full_bandwidth(low[stem], hearing.top_shares[:, stem], HOP_S, audio), (0, 1)
    )
    low_other = remainder(
        audio.centred().resampled(ANALYSIS_RATE_HZ), hearing.vocals, hearing.percussion
    )
    other = remainder(audio, vocals, percussion).with_copy(low_other)
    return Stems(vocals, percussion, other, hearing.certainty)
