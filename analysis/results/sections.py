"""The result of `sections`."""

from dataclasses import dataclass

import numpy as np

from analysis.arrays import Booleans, Floats, Strings
from analysis.errors import Skipped
from analysis.method import Summary
from analysis.results.layers import Column, Layer, regions

KINDS = ("unmetered", "metered", "drum", "speech", "applause", "silence")
MELODY = ("unmetered", "metered")
MUSIC = (*MELODY, "drum")
SHORTEST_PIECE_S = 12.0  # shorter music is a piece only in a file that has nothing longer


@dataclass(frozen=True)
class Sections:
    """What is heard from the file's start to its end, and the pieces that this suggests."""

    starts_s: Floats
    ends_s: Floats  # each is the next one's start
    kinds: Strings  # of KINDS
    piece_starts_s: Floats
    piece_ends_s: Floats
    # Between two of these times the singer and the tonic are known to stay the same.
    changes_s: Floats
    confidence: float

    def pieces(self) -> list[tuple[float, float]]:
        """Each one's start and end. There are none in a file with no music."""
        return list(zip(self.piece_starts_s.tolist(), self.piece_ends_s.tolist(), strict=True))

    def among(self, kinds: tuple[str, ...], times_s: Floats) -> Booleans:
        """Whether each time lies in a section of one of those kinds."""
        places = np.searchsorted(self.starts_s[1:], times_s, side="right")
        return np.isin(self.kinds, kinds)[places]

    def seconds_of(self, *kinds: str) -> float:
        return float((self.ends_s - self.starts_s)[np.isin(self.kinds, kinds)].sum())

    def unmusical(self, times_s: Floats) -> Booleans:
        """Whether each time lies in a tape's speech, applause or silence.

        A file with hardly any music is no tape, and all of it is for the analyses to hear.
        """
        is_tape = self.seconds_of(*MUSIC) >= SHORTEST_PIECE_S
        return ~self.among(MUSIC, times_s) & is_tape

    def require_music(self) -> None:
        """For the analyses that would make notes or beats of an announcement."""
        music_s = self.seconds_of(*MUSIC)
        for kind in ("speech", "applause"):
            if music_s < min(SHORTEST_PIECE_S, self.seconds_of(kind) / 2):
                raise Skipped(f"This is {kind}, not music.")

    def layers(self) -> list[Layer]:
        return [regions("sections", self.starts_s, self.ends_s, Column("kind", self.kinds))]

    def summary(self) -> Summary:
        return {
            "piece_count": len(self.piece_starts_s),
            "pieces": [[round(start_s, 3), round(end_s, 3)] for start_s, end_s in self.pieces()],
            "seconds": {kind: round(self.seconds_of(kind), 1) for kind in KINDS},
            "confidence": round(self.confidence, 3),
        }
