"""What a contour dwells on, turns at and moves between: histograms in the octave above Sa."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analysis.arrays import Booleans, Floats
from analysis.contours import Contour

RATE_HZ = 50
LINES = ("sung", "held", "crests", "troughs", "rising", "falling")
LINE_BINS = 60
SURFACES = ("after 0.1 s", "after 0.3 s", "after 0.8 s", "from turn to turn")
SURFACE_BINS = 36
_DELAYS = (5, 15, 40)  # frames
_HELD_FRAMES, _HELD_CENTS = 7, 45
_FARTHEST_RETUNING = 40  # cents


@dataclass(frozen=True)
class Views:
    """Counts of frames, so that those of several stretches add up."""

    lines: Floats  # (LINES, LINE_BINS)
    surfaces: Floats  # (SURFACES, SURFACE_BINS, SURFACE_BINS): the pitch, and then the later one

    @property
    def sung_s(self) -> float:
        return float(self.lines[0].sum() / RATE_HZ)

    def flat(self) -> Floats:
        return np.concatenate([self.lines.ravel(), self.surfaces.ravel()])

    @classmethod
    def of_flat(cls, values: Floats) -> "Views":
        lines, surfaces = np.split(np.asarray(values, np.float32), [len(LINES) * LINE_BINS])
        return cls(lines.reshape(-1, LINE_BINS), surfaces.reshape(-1, SURFACE_BINS, SURFACE_BINS))


def tuned_cents(contour: Contour) -> Floats:
    """At RATE_HZ, NaN where unvoiced, and moved a little so that the held Sa and Pa are true."""
    frames = np.arange(np.ceil(contour.duration_s * RATE_HZ)) * contour.rate_hz / RATE_HZ
    cents = contour.cents().take(np.rint(frames).astype(int), mode="clip")
    held = cents[held_frames(cents)]
    offsets = np.arange(-_FARTHEST_RETUNING, _FARTHEST_RETUNING + 1, 2)
    off = np.concatenate([(held - fixed + 600) % 1200 - 600 for fixed in (0, 702)])
    near = np.histogram(off, np.append(offsets, offsets[-1] + 2) - 1)[0].astype(float)
    weight = near.sum() / (near.sum() + RATE_HZ)
    return cents - weight * offsets[ndimage.gaussian_filter1d(near, 5, mode="constant").argmax()]


def held_frames(cents: Floats) -> Booleans:
    known = np.nan_to_num(cents, nan=1e6)
    high, low = (
        f(known, _HELD_FRAMES) for f in (ndimage.maximum_filter1d, ndimage.minimum_filter1d)
    )
    return (high - low < _HELD_CENTS) & ~np.isnan(cents)


def views_of(cents: Floats) -> Views:
    """`cents` are from `tuned_cents`."""
    smooth = ndimage.gaussian_filter1d(cents, 0.8, radius=1)
    slope = np.diff(smooth, append=np.nan)
    before, held = np.roll(slope, 1), held_frames(cents)
    crests, troughs = (before > 0) & (slope <= 0) & ~held, (before < 0) & (slope >= 0) & ~held
    kinds = (~np.isnan(cents), held, crests, troughs, slope > 8, slope < -8)
    lines = [_counted(LINE_BINS, cents[kind]) for kind in kinds]
    turns = cents[crests | troughs | (held & ~np.roll(held, 1))]
    moved = np.abs(np.diff(turns)) > 60
    pairs = [(cents[:-delay], cents[delay:]) for delay in _DELAYS]
    pairs.append((turns[:-1][moved], turns[1:][moved]))
    return Views(np.array(lines), np.array([_counted(SURFACE_BINS, *pair) for pair in pairs]))


def _counted(bins: int, *axes: Floats) -> Floats:
    """Each semitone is at the middle of its own twelfth of an axis."""
    known = ~np.isnan(np.sum(axes, axis=0))
    places = [((each[known] + 50) * bins // 1200).astype(int) % bins for each in axes]
    shape = (bins,) * len(axes)
    counts = np.bincount(np.ravel_multi_index(places, shape), minlength=bins ** len(axes))
    smooth = ndimage.gaussian_filter(counts.reshape(shape).astype(np.float32), 0.7, mode="wrap")
    return np.asarray(smooth, np.float32)
