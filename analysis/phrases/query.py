"""What is searched for: a contour or typed svaras, checked and made ready."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from analysis.arrays import Integers
from analysis.contours import Contour
from analysis.errors import InputError
from analysis.phrases.frames import KEY_CENTS, OCTAVE, RATE_HZ, SILENT, frames_of
from analysis.phrases.svaras import readings

SHORTEST_S = 0.5  # of melody
LONGEST_S = 30


@dataclass(frozen=True)
class Query:
    readings: Integers  # (readings, frames); only typed svaras have more than one
    has_tonic: bool
    typed: bool = False
    stretches: tuple[float, ...] = (0.5, 0.71, 1, 1.41, 2)  # of its length, each tried in turn

    @classmethod
    def of(cls, asked: "Contour | str | Query", scale: Collection[str] | None = None) -> "Query":
        """Raises InputError if it is silent, too short or too long. For `scale`, see `readings`."""
        if isinstance(asked, Query):
            return asked
        if isinstance(asked, str):
            query = cls(np.array(readings(asked, scale)), has_tonic=True, typed=True)
        elif isinstance(asked, Contour):
            query = cls(_melody(asked)[None], asked.tonic_hz is not None)
        else:
            raise InputError(
                f"A query is a Contour or svaras such as 'G M P D', not a {type(asked).__name__}."
            )
        if (seconds := query.readings.shape[1] / RATE_HZ) > LONGEST_S + 1 / RATE_HZ:
            raise InputError(
                f"The query is too long: it lasts {seconds:.1f} s. "
                f"Give one phrase, of at most {LONGEST_S} s."
            )
        return query

    @property
    def frames(self) -> Integers:
        """Midway between its readings."""
        return self.readings.mean(axis=0).round().astype(np.int16)

    def shifts(self, has_tonic: bool) -> range:
        """The cents by which to move a contour, with or without a tonic, to compare it."""
        return range(1) if self.has_tonic and has_tonic else range(0, OCTAVE, KEY_CENTS)


def _melody(contour: Contour) -> Integers:
    """Without the silence at either end."""
    if not contour.voiced.any():
        raise InputError("The query is silent: it has no pitch. Give a passage with a melody.")
    frames = frames_of(contour)
    voiced = np.flatnonzero(frames != SILENT)
    if contour.voiced_s < SHORTEST_S or len(voiced) < 2:
        raise InputError(
            f"The query is too short: it has {contour.voiced_s:.2f} s of melody. "
            f"Give at least {SHORTEST_S} s."
        )
    return frames[voiced[0] : voiced[-1] + 1]
