"""What the singer's pitch says of the pulse, the beat and sama, learnt from real beats."""

import numpy as np
from scipy import ndimage

from analysis.arrays import Floats
from analysis.networks.frames import FrameNetwork, load_frame_network

INPUTS = 7
PARTS = 8  # of a tick, at which the place network sees the line
# The tālas with hand-marked beats. The place network has an output for each of their half beats.
LEARNT = {"ādi": 8, "rūpaka": 3, "miśra cāpu": 7, "khaṇḍa cāpu": 5}
PLACE_OUTPUTS = 2 + 2 * sum(LEARNT.values())  # before those: any beat, and any sama
_BLOCK, _MARGIN = 8192, 512


def describe_line(f0_hz: Floats) -> Floats:
    """(frames, INPUTS) from a pitch at 100 frames a second, in any key. 0 Hz is unvoiced."""
    voiced = f0_hz > 0
    if voiced.sum() < 2:
        return np.zeros((len(f0_hz), INPUTS), np.float32)
    sung = 12 * np.log2(f0_hz[voiced])
    semitones = np.interp(np.arange(len(f0_hz)), np.flatnonzero(voiced), sung - np.median(sung))

    def slope(frames: float) -> Floats:
        return np.tanh(frames * ndimage.gaussian_filter1d(semitones, frames, order=1))

    columns = (
        ndimage.gaussian_filter1d(voiced.astype(float), 1.5),
        4 * ndimage.gaussian_filter1d(voiced.astype(float), 2.5, order=1),
        voiced * np.tanh(semitones / 8),
        voiced * np.tanh((semitones - ndimage.gaussian_filter1d(semitones, 25)) / 2),
        2 * voiced * slope(1.5),
        2 * voiced * slope(5),
        2 * voiced * ndimage.gaussian_filter1d(np.abs(slope(1.5)), 2),
    )
    return np.column_stack(columns).astype(np.float32)


def on_parts(curves: Floats, ticks: Floats) -> Floats:
    """(ticks * PARTS, curves), from half a tick before each. `ticks` are in frames."""
    places = np.arange(len(ticks) * PARTS) / PARTS - 0.5
    frames = np.rint(np.interp(places, np.arange(len(ticks)), ticks)).astype(int)
    return curves.take(frames, axis=0, mode="clip")


def sung_pulse(line: Floats) -> Floats:
    """For every frame, the expected height of a wave that peaks on ticks and half ticks."""
    halves = _run(load_frame_network("tala-pulse")[0], line)[:, 0]
    return np.interp(np.arange(len(line)), 2 * np.arange(len(halves)) + 0.5, halves)


def sung_places(line: Floats, ticks: Floats) -> Floats:
    """(ticks, PLACE_OUTPUTS) logits, which `place_reader` turns into those of a tāla's places."""
    return _run(load_frame_network("tala-places")[0], on_parts(line, ticks))


def place_reader(tala: str, beats: int, per_beat: float) -> Floats:
    """(PLACE_OUTPUTS, places in the cycle), for that many ticks to a beat."""
    halves = 2 * np.arange(round(beats * per_beat)) / per_beat
    reader = np.zeros((PLACE_OUTPUTS, len(halves)), np.float32)
    reader[0], reader[1, 0] = halves % 2 == 0, 1
    if LEARNT.get(tala) == beats:
        first = 2 + 2 * sum(list(LEARNT.values())[: list(LEARNT).index(tala)])
        whole = np.flatnonzero(halves % 1 == 0)
        reader[first + halves[whole].astype(int), whole] = 1
    return reader - reader.mean(axis=1, keepdims=True)


def _run(network: FrameNetwork, frames: Floats) -> Floats:
    stride = network.settings.stride
    padded = np.pad(frames, ((_MARGIN, _MARGIN + -len(frames) % stride), (0, 0)))
    kept = slice(_MARGIN // stride, -_MARGIN // stride)
    return np.concatenate(
        [
            network.run(padded[first : first + _BLOCK + 2 * _MARGIN])[kept]
            for first in range(0, len(frames), _BLOCK)
        ]
    )
