"""The result of `melody`."""

from dataclasses import asdict, dataclass

from analysis.arrays import Floats, Strings
from analysis.method import Summary
from analysis.results.layers import Column, Layer, notes

# The twelve svara positions from Sa; lower case is the lower of a pair.
SVARAS = ("S", "r", "R", "g", "G", "m", "M", "P", "d", "D", "n", "N")


@dataclass(frozen=True)
class Complexity:
    pitch_class_entropy_bits: float
    interval_entropy_bits: float
    duration_entropy_bits: float
    rhythmic_variability: float
    note_density_per_s: float
    tonal_ambiguity: float
    contour_self_similarity: float


@dataclass(frozen=True)
class Melody:
    starts_s: Floats  # one per note
    ends_s: Floats
    cents: Floats  # above the tonic
    svaras: Strings
    svara_shares: Floats  # (12,) of the sung time, in the order of SVARAS
    complexity: Complexity
    features: Floats  # a tonic-normalised unit vector; similar melodies have a large dot product
    tonic_hz: float
    confidence: float
    tonics_hz: Floats | None = None  # each note's, where the notes are those of several pieces
    raga: str = ""  # by whose grammar the notes are named, if by any

    def layers(self) -> list[Layer]:
        tonics_hz = self.tonic_hz if self.tonics_hz is None else self.tonics_hz
        layer = notes(
            "notes",
            self.starts_s,
            self.ends_s,
            tonics_hz * 2 ** (self.cents / 1200),
            Column("cents", self.cents, ".1f", "cents"),
            Column("svara", self.svaras, listed_as="svaras"),
            facts={"svaras": self.svaras.tolist(), "tonic_hz": float(self.tonic_hz)},
        )
        return [layer]

    def summary(self) -> Summary:
        shares = (round(share, 4) for share in self.svara_shares.tolist())
        return {
            "notes": len(self.starts_s),
            "tonic_hz": round(self.tonic_hz, 2),
            **({"raga": self.raga} if self.raga else {}),
            "svara_shares": dict(zip(SVARAS, shares, strict=True)),
            **{name: round(value, 4) for name, value in asdict(self.complexity).items()},
            "confidence": round(self.confidence, 3),
        }
