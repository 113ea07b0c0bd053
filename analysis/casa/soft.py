"""A soft mask in Bregman's two steps, as the paper proposes (4.3, 6.1): segments, then grouping.

A segment is a ridge of the cochleagram that stands above the steady background: one partial, say,
or one knock. It joins the foreground if on the whole it agrees with the f0, and takes its doubtful
units along. Whatever is kept is then turned down by the background's share of it.
"""

import numpy as np
from scipy import ndimage

from analysis.arrays import Floats, Integers
from analysis.audio import Audio
from analysis.casa.cues import LAGS, Cues, Ear, hear
from analysis.casa.periphery import CHANNELS, filterbank
from analysis.casa.scene import Decision, scene_of
from analysis.results.casa import Scene

LOW_HZ, HIGH_HZ = 50.0, 7500.0  # wider than the piano's keys, for a voice's upper partials
CONTEXT_FRAMES = 150

# Chosen on train and valid voices, instruments and noises. A pair is where a ramp leaves 0 and
# where it reaches 1.
PITCHED_SALIENCE = (0.0, 0.4)
UNIT_AGREEMENT = (0.0, 0.75)
SEGMENT_AGREEMENT = (0.45, 0.65)
POWER_FRAMES, AGREEMENT_FRAMES = 5, 7
BACKGROUND_PERCENTILE = 10
ABOVE_BACKGROUND = 2.0
RIDGE_CHANNELS, RIDGE_SHARE = 9, 0.25  # a ridge is within 6 dB of the highest channel nearby
LEAST_CROSS_CHANNEL = 0.8
LEAST_UNITS = 10
SEGMENT_WEIGHT = 0.75  # against a unit's own agreement

_SHOWN_BACKGROUND = 0.25  # in the map of segments, where the foreground is 1


def segregate(
    audio: Audio,
    *,
    channels: int = CHANNELS,
    low_hz: float = LOW_HZ,
    high_hz: float = HIGH_HZ,
    lags: int = LAGS,
) -> Scene:
    hearing = hear(audio, Ear(filterbank(channels, low_hz, high_hz), lags, by_loudness=True))
    decisions = (
        {name: stage[inside] for name, stage in decide(cues).items()}
        for cues, inside in hearing.stretches(CONTEXT_FRAMES)
    )
    return scene_of(audio, hearing, decisions)


def decide(cues: Cues) -> Decision:
    power = ndimage.uniform_filter1d(cues.power, POWER_FRAMES, axis=0).clip(1e-20)
    agreement = cues.agreement * _ramp(cues.salience, PITCHED_SALIENCE)[:, None]
    agreement = ndimage.uniform_filter1d(agreement, AGREEMENT_FRAMES, axis=0).clip(0, 1)
    # Only what is not periodic counts, or a long note would become its own background.
    background = np.percentile(power * (1 - agreement), BACKGROUND_PERCENTILE, axis=0)

    labels = segments(power, background, cues.cross_channel)
    grouped = membership(labels, np.sqrt(power), agreement)
    own = _ramp(agreement, UNIT_AGREEMENT)
    # A partial also sounds in the channels on either side of its ridge.
    carried = ndimage.maximum_filter1d(grouped, RIDGE_CHANNELS, axis=1)
    belonging = np.maximum(own, carried * (SEGMENT_WEIGHT + (1 - SEGMENT_WEIGHT) * own))
    return {
        "segments": np.where(labels > 0, _SHOWN_BACKGROUND + (1 - _SHOWN_BACKGROUND) * grouped, 0),
        "mask": belonging * (1 - background / power).clip(0, 1),
    }


def segments(power: Floats, background: Floats, cross_channel: Floats) -> Integers:
    """The number of each unit's segment, or 0. Units join across time and across channels."""
    on_ridge = power >= RIDGE_SHARE * ndimage.maximum_filter1d(power, RIDGE_CHANNELS, axis=1)
    coherent = ndimage.uniform_filter1d(cross_channel, 3, axis=0) > LEAST_CROSS_CHANNEL
    labels, _ = ndimage.label(on_ridge & coherent & (power > ABOVE_BACKGROUND * background))
    return np.where(np.bincount(labels.ravel())[labels] >= LEAST_UNITS, labels, 0)


def membership(labels: Integers, weights: Floats, agreement: Floats) -> Floats:
    """How far each unit's segment belongs to the foreground, from 0 to 1."""
    total = np.bincount(labels.ravel(), weights.ravel())
    agreeing = np.bincount(labels.ravel(), (weights * agreement).ravel())
    shares = _ramp(agreeing / total.clip(1e-30), SEGMENT_AGREEMENT)
    shares[0] = 0
    return shares[labels]


def _ramp(values: Floats, ends: tuple[float, float]) -> Floats:
    return np.clip((values - ends[0]) / (ends[1] - ends[0]), 0, 1)
