"""One pass of the concert network over a recording, shared by the analyses that read its heads."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from scipy import ndimage
from torch import Tensor

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ, Audio, AudioWriter
from analysis.dsp.stft import istft
from analysis.networks.concert import (
    FRAME_MULTIPLE,
    STROKE_CLASSES,
    ConcertNetwork,
    ConcertSettings,
    Heads,
)
from analysis.networks.concert_features import (
    BINS,
    HOP,
    HOP_S,
    LOWEST_PITCH_HZ,
    ONSET_STEPS,
    WINDOW,
    describe,
    spectrogram,
)
from analysis.networks.concert_pitch import follow_pitch
from analysis.networks.precision import has_fast_bfloat16
from analysis.networks.weights import read_weights, shipped
from analysis.parallel import in_order, thread_count

BLOCK_FRAMES = 1536
_MARGIN_FRAMES = 56  # what a frame hears beyond this changes the stems by about -65 dB
_TOP_BINS = slice(BINS * 5 // 8, BINS * 15 // 16)  # 5 to 7.5 kHz
_SILENCE = 1e-3  # of a recording's loud peaks: 60 dB below them
_SUNG_SHARE = 0.5  # in a block with more singing than this, no instrument is followed


@dataclass(frozen=True)
class Hearing:
    """What the network heard. Frame t is centred on t * HOP_S."""

    vocals: Audio  # at 16 kHz, with the recording's channels
    percussion: Audio
    top_shares: Floats  # (frames, 2): those two stems' masks just below 8 kHz
    certainty: float  # how far the masks are from undecided, weighted by energy
    f0_hz: Floats  # (frames,)
    f0_probability: Floats  # that the pitch is within half a semitone of that, if there is one
    voicing: Floats  # probability
    onsets: Floats  # (frames * ONSET_STEPS,) probability
    strokes: Floats  # (frames, STROKE_CLASSES) probabilities, float16
    lead: Floats | None = None  # (frames, 3): f0, its probability and voicing, of an instrument

    def stroke_probabilities(self, times_s: Floats) -> Floats:
        """(times, STROKE_CLASSES), from the three frames nearest to each time."""
        around = np.rint(np.asarray(times_s) / HOP_S).astype(int)[:, None] + np.arange(-1, 2)
        taken = self.strokes.take(around, axis=0, mode="clip").astype(np.float32)
        return taken.mean(axis=1).reshape(-1, len(STROKE_CLASSES))


@cache
def load_network(path: Path) -> ConcertNetwork:
    arrays, settings = read_weights(path)
    network = ConcertNetwork(ConcertSettings(**settings))
    network.load_state_dict({name: torch.from_numpy(array) for name, array in arrays.items()})
    return network.eval()


def hear(audio: Audio) -> Hearing:
    """The first call on a recording runs the network, and later ones reuse the answer."""
    return audio.derived("concert", lambda: run_network(audio, load_network(shipped("concert"))))


def run_network(audio: Audio, network: ConcertNetwork, block_frames: int = BLOCK_FRAMES) -> Hearing:
    channels = audio.centred().resampled(ANALYSIS_RATE_HZ)
    mono = audio.mono()
    writers = [AudioWriter(channels=audio.channels, rate_hz=ANALYSIS_RATE_HZ) for _ in range(2)]
    frames = FRAME_MULTIPLE * (mono.frames // (FRAME_MULTIPLE * HOP) + 1)
    spans = _sounding_spans(mono, frames, block_frames)
    # Made in advance: pieces kept from each block would split up the heap, which would then grow.
    top_shares = np.zeros((frames, 2), np.float32)
    f0_hz = np.full(frames, LOWEST_PITCH_HZ, np.float32)
    f0_probability, voicing = (np.zeros(frames, np.float32) for _ in range(2))
    onsets = np.zeros((frames, ONSET_STEPS), np.float32)
    strokes = np.full((frames, len(STROKE_CLASSES)), 1 / len(STROKE_CLASSES), np.float16)
    lead = np.column_stack([f0_hz, f0_probability, voicing])
    curves: tuple[np.ndarray, ...] = (
        top_shares,
        f0_hz,
        f0_probability,
        voicing,
        onsets,
        strokes,
        lead,
    )
    decided, energy = 0.0, 1e-30
    with _cores_shared_among(min(len(spans) or 1, thread_count())):
        blocks = in_order(partial(_hear_block, network, mono, channels, frames), spans)
        for span, block in zip(spans, blocks, strict=True):
            for writer, stem in zip(writers, block.stems, strict=True):
                _write_silence(writer, min(span.start * HOP, mono.frames))
                writer.write(stem[: mono.frames - writer.frames])
            for curve, piece in zip(curves, block.curves, strict=False):
                curve[span.start : span.stop] = piece.numpy()
            decided, energy = decided + block.decided, energy + block.energy
    for writer in writers:
        _write_silence(writer, mono.frames)
    vocals, percussion = (writer.finish() for writer in writers)
    certainty = max(1.5 * decided / energy - 0.5, 0.0)
    return Hearing(
        vocals,
        percussion,
        top_shares,
        certainty,
        f0_hz,
        f0_probability,
        voicing,
        onsets.ravel(),
        strokes,
        lead,
    )


def _sounding_spans(mono: Audio, frames: int, block_frames: int) -> list[range]:
    """Blocks of frames that leave out silences of more than a few seconds."""
    step = FRAME_MULTIPLE * HOP
    peaks = np.zeros(frames // FRAME_MULTIPLE, np.float32)
    for first in range(0, len(peaks), BLOCK_FRAMES):
        part = peaks[first : first + BLOCK_FRAMES]
        samples = mono.read(first * step, (first + len(part)) * step)
        part[:] = np.ptp(samples.reshape(len(part), -1), axis=1)
    # A gap shorter than the margins of the blocks on its two sides would save nothing.
    sounding = ndimage.maximum_filter1d(
        peaks > _SILENCE * np.percentile(peaks, 99), 2 * _MARGIN_FRAMES // FRAME_MULTIPLE + 1
    )
    edges = FRAME_MULTIPLE * np.flatnonzero(np.diff(sounding, prepend=False, append=False))
    return [
        range(first, min(first + block_frames, stop))
        for start, stop in edges.reshape(-1, 2).tolist()
        for first in range(start, stop, block_frames)
    ]


def _write_silence(writer: AudioWriter, until: int) -> None:
    while missing := min(until - writer.frames, BLOCK_FRAMES * HOP):
        writer.write(np.zeros((missing, writer.channels), np.float32))


class _Block(NamedTuple):
    stems: list[Floats]  # vocals and percussion, each (samples, channels)
    curves: tuple[Tensor, ...]  # each with a row for every frame; the lead's may be missing
    decided: float  # the energy, weighted by each cell's largest mask
    energy: float


@contextmanager
def _cores_shared_among(blocks: int) -> Iterator[None]:
    """A block to each core is faster than every layer on all of them."""
    threads = torch.get_num_threads()
    torch.set_num_threads(max(threads // blocks, 1))
    try:
        yield
    finally:
        torch.set_num_threads(threads)


@torch.inference_mode()
def _hear_block(
    network: ConcertNetwork, mono: Audio, channels: Audio, frames: int, span: range
) -> _Block:
    start, stop = max(span.start - _MARGIN_FRAMES, 0), min(span.stop + _MARGIN_FRAMES, frames)
    kept = slice(span.start - start, span.stop - start)
    samples = torch.from_numpy(mono.read(start * HOP, stop * HOP).T)
    features = describe(samples / (samples.abs().max() + 1e-20))
    with torch.autocast("cpu", enabled=has_fast_bfloat16()):
        heads, rest = network.listen(features)
        unsung = float((heads.voicing > 0).float().mean()) < _SUNG_SHARE
        played = [network.lead(*rest)] if unsung and network.settings.lead else []
    masks = heads.masks[0]

    sound = torch.from_numpy(channels.read(start * HOP, stop * HOP).T)
    spectra = spectrogram(sound)[..., :BINS]
    stems = [
        istft((spectra * mask).numpy(), WINDOW, HOP, kept.stop * HOP).T[kept.start * HOP :]
        for mask in masks[:2]
    ]
    power = (spectra.real.square() + spectra.imag.square()).sum(0)[kept]
    top = power[:, _TOP_BINS] + 1e-30
    top_masks = (masks[:2, kept, _TOP_BINS] * top).sum(2) / top.sum(1)
    decided = float((power * masks[:, kept].amax(0)).sum())
    lead = (torch.stack(_line(pitch, voicing, kept), dim=1) for pitch, voicing in played)
    return _Block(stems, (top_masks.T, *_curves(heads, kept), *lead), decided, float(power.sum()))


def _curves(heads: Heads, kept: slice) -> tuple[Tensor, ...]:
    return (
        *_line(heads.pitch, heads.voicing, kept),
        heads.onsets[0].reshape(-1, ONSET_STEPS)[kept].sigmoid(),
        heads.strokes[0, kept].softmax(1).half(),
    )


def _line(pitch: Tensor, voicing: Tensor, kept: slice) -> tuple[Tensor, Tensor, Tensor]:
    """From a pitch head's logits to f0, its probability, and that of voicing."""
    voiced = voicing[0].sigmoid()
    f0_hz, f0_probability = follow_pitch(pitch[0].softmax(1).numpy(), voiced.numpy())
    return (
        torch.from_numpy(f0_hz[kept]).float(),
        torch.from_numpy(f0_probability[kept]),
        voiced[kept],
    )
