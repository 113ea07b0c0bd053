"""What is heard of the rhythm: first in every frame, and then on each tick of a pulse."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from analysis.arrays import Floats
from analysis.audio import Audio
from analysis.results.pitch import Pitch
from analysis.results.stems import Stems
from analysis.results.strokes import Drum, Strokes
from analysis.rhythm import attacks
from analysis.rhythm.accents import stroke_accents
from analysis.rhythm.pointer import melody
from analysis.rhythm.pointer.decoding import RATE_HZ
from analysis.rhythm.theka import standardised

LONGEST_LAG = 130  # ticks
_SUNG_WEIGHT, _ATTACK_WEIGHT = 0.5, 0.12  # nats, chosen on `valid`


@dataclass(frozen=True)
class Heard:
    pulse: Floats  # (frames, 2): the players' and the singer's evidence that a tick falls there
    line: Floats  # (frames, melody.INPUTS)
    strokes: Floats  # (frames, 4): a stroke's loudness, bass and ring, and 1
    drum: Drum


@dataclass(frozen=True)
class Cues:
    ticks: Floats  # in frames
    sung: Floats  # (ticks, melody.PLACE_OUTPUTS)
    stressed: Floats  # (ticks,): the singer's evidence of a pulse, gathered from around each
    struck: (
        Floats  # (ticks, 4): loudness, bass and ring on the tick, and the strokes until the next
    )
    returns: (
        Floats  # (2, LONGEST_LAG): how far the melody, and the drum, repeat after so many ticks
    )
    in_threes: tuple[float, float]  # log odds that half ticks, and ticks, group in threes
    drum: Drum

    @property
    def per_minute(self) -> float:
        return 60 * RATE_HZ / float(np.median(np.diff(self.ticks)))


def hear_rhythm(
    audio: Audio, separation: Stems, pitch: Pitch | None, strokes: Strokes | None
) -> Heard:
    times_s = np.arange(np.ceil(audio.duration_s * RATE_HZ)) / RATE_HZ
    f0_hz: Floats = np.zeros(len(times_s))
    if pitch:
        f0_hz = pitch.f0_hz.take(np.rint(times_s / pitch.hop_s).astype(int), mode="clip")
    mixture, drum, voice = (
        np.interp(times_s, np.arange(len(curve)) * attacks.STEP_S, curve)
        for curve in map(attacks.attack_curve, (audio, separation.percussion, separation.vocals))
    )
    rises = np.column_stack([mixture + drum, voice])
    if not strokes or separation.empty == "percussion":
        return heard_in(f0_hz, rises, np.zeros((0, 4)), "unknown")
    accents = np.column_stack([strokes.times_s, *stroke_accents(separation, strokes)])
    return heard_in(f0_hz, rises, accents, strokes.drum)


def heard_in(f0_hz: Floats, rises: Floats, accents: Floats, drum: Drum) -> Heard:
    """`rises` are the attacks of the players and of the voice.

    `accents` has a row for each stroke: its time, loudness, bass and ring.
    """
    strokes = np.zeros((len(f0_hz), 4), np.float32)
    frames = np.rint(accents[:, 0] * RATE_HZ).astype(int).clip(0, len(f0_hz) - 1)
    strokes[frames] = np.column_stack([accents[:, 1:], np.ones(len(frames))])
    line = melody.describe_line(f0_hz)
    pulse = _ATTACK_WEIGHT * rises
    pulse[:, 0] += _ATTACK_WEIGHT * 10 * ndimage.gaussian_filter1d(strokes[:, 0], 1.5)
    if f0_hz.any():
        pulse[:, 1] += _SUNG_WEIGHT * melody.sung_pulse(line)
    pulse[:, 1] *= ndimage.maximum_filter1d(f0_hz > 0, 100)
    return Heard(pulse, line, strokes, drum)


def cues_on(heard: Heard, ticks: Floats) -> Cues:
    line = melody.on_parts(heard.line, ticks).reshape(len(ticks), melody.PARTS, -1)
    singing = ndimage.uniform_filter1d(line[..., 0].mean(axis=1), 9).clip(0, 0.3) / 0.3
    near = ndimage.maximum_filter1d(heard.strokes[:, :3], 11, axis=0)
    counted = np.interp(ticks - 6, np.arange(len(near)), np.cumsum(heard.strokes[:, 3]))
    on_tick = near.take(np.rint(ticks).astype(int), axis=0, mode="clip")
    struck = standardised(np.column_stack([on_tick, np.diff(counted, append=counted[-1] + 1)]))
    struck *= heard.strokes.any()
    pattern = melody.on_parts(near, ticks)[::2].reshape(len(ticks), -1)
    returns = [_returns(line[..., 2:4].reshape(len(ticks), -1)), _returns(pattern)]
    sung = singing[:, None] * melody.sung_places(heard.line, ticks)
    stressed = melody.on_parts(heard.pulse[:, 1], ticks).reshape(len(ticks), -1).mean(axis=1)
    return Cues(
        ticks,
        sung,
        stressed * np.median(np.diff(ticks)),
        struck,
        np.array(returns),
        _in_threes(heard, ticks),
        heard.drum,
    )


def _in_threes(heard: Heard, ticks: Floats) -> tuple[float, float]:
    """From the pulse's power at a third of those rates, against that at a half.

    A periodogram over its noise is the log likelihood ratio of a sinusoid, less a constant.
    """
    parts = melody.on_parts(ndimage.gaussian_filter1d(heard.pulse, 2, axis=0), ticks)
    size = 48 * melody.PARTS
    windows = np.pad(parts - parts.mean(axis=0), ((0, -len(parts) % size), (0, 0)))
    power = np.abs(np.fft.rfft(windows.reshape(-1, size, 2), axis=1)) ** 2
    noise = ndimage.median_filter(power.mean(axis=0), (15, 1)) + 1e-12
    standing = (power / noise).clip(max=20).sum(axis=(0, 2)) / (2 * len(power) ** 0.5)
    # The places are cycles in a window's 48 ticks.
    halves, whole = standing[[[32, 64, 24, 48], [16, 32, 12, 24]]] @ [1, 1, -1, -1]
    return float(halves), float(whole)


def _returns(rows: Floats) -> Floats:
    """How far the autocorrelation at each lag stands above that at the lags around it."""
    centred = rows - rows.mean(axis=0)
    alike = np.array(
        [np.vdot(centred[lag:], centred[: len(rows[lag:])]) for lag in range(LONGEST_LAG)]
    )
    pairs = (len(rows) - np.arange(LONGEST_LAG)).clip(0)
    alike *= len(rows) / (alike[0] + 1e-9) / (pairs + 8)
    alike[:3] = alike[4:7]
    # Every fourth tick is alike in any tāla, so a lag is compared with those four and eight away.
    standing = alike - ndimage.median_filter(alike, footprint=np.arange(17) % 4 == 0, mode="mirror")
    evidence: Floats = np.arcsinh(standing * np.sqrt(pairs))
    return evidence
