"""Sound of any length, read a stretch at a time so that memory does not grow with it."""

import os
import tempfile
import threading
import weakref
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import soxr
from numpy.typing import ArrayLike

from analysis.arrays import Floats
from analysis.samples import LARGEST_SAMPLE, as_frames, as_rate_hz, damaged, fill_in

T = TypeVar("T")

ANALYSIS_RATE_HZ = 16_000
# Surround layouts (3.0, 5.0, 5.1, 6.1, 7.1) all have their centre speaker third.
SURROUND_CHANNELS = (3, 5, 6, 7, 8)
CENTRE_CHANNEL = 2
_COPY_FRAMES = 1 << 18
_POLARITY_WINDOW_S = 0.25
_SHORTEST_FLIP_S = 2.0
_MOST_CHANNELS_WATCHED = 8  # for flips, which take memory for each pair of channels


@dataclass(frozen=True)
class Block:
    """The frames `start` to `stop` of a sound, with `margin` more on either side."""

    samples: Floats  # (margin + stop - start + margin, channels); zero beyond the sound's ends
    start: int
    stop: int
    margin: int


@dataclass(frozen=True)
class Balance:
    """How a sound's channels stand to each other, over its whole length."""

    offset: Floats  # (channels,) the DC offset
    covariance: Floats  # (channels, channels)
    weights: Floats  # (channels,) of the downmix: negative if in opposite phase, 0 if silent
    # (channel, start_s, stop_s) of each stretch in which a channel's polarity is not its usual one
    flips: tuple[tuple[int, float, float], ...] = ()


class Audio:
    """Float32 samples that are fetched on demand, from memory or from a scratch file.

    `fetch(start, stop)` gives a fresh array each time.
    """

    def __init__(
        self, fetch: Callable[[int, int], Floats], *, frames: int, channels: int, rate_hz: int
    ) -> None:
        self._fetch = fetch
        self._derived: dict[Hashable, Any] = {}
        self._copies: dict[int, Audio] = {}
        self.frames = frames
        self.channels = channels
        self.rate_hz = rate_hz
        self.warnings: tuple[str, ...] = ()  # damage that the decoder worked around

    @classmethod
    def from_array(cls, samples: ArrayLike, rate_hz: float | None = None) -> "Audio":
        """Wrap samples of shape (frames,), (frames, channels) or (channels, frames).

        Integers are scaled to ±1. NaN and infinite samples are filled in, with a warning.
        """
        held, rate = as_frames(samples), as_rate_hz(rate_hz)
        warnings: tuple[str, ...] = ()
        if not -LARGEST_SAMPLE <= held.min(initial=0) <= held.max(initial=0) <= LARGEST_SAMPLE:
            held, bad = held.copy(), damaged(held)
            fill_in(held, bad)
            first_s = bad.any(axis=1).argmax() / rate
            warnings = (f"NaN or infinite samples were filled in, the first at {first_s:.2f} s.",)
        audio = cls(
            lambda start, stop: held[start:stop].copy(),
            frames=len(held),
            channels=held.shape[1],
            rate_hz=rate,
        )
        audio.warnings = warnings
        return audio

    def __reduce__(self) -> tuple[Any, ...]:
        """A pickle holds the samples, since a scratch file does not outlive its process."""
        return Audio.from_array, (self.read(), self.rate_hz), {"warnings": self.warnings}

    @staticmethod
    def deferred(
        make: Callable[[], "Audio"], *, frames: int, channels: int, rate_hz: int
    ) -> "Audio":
        """A sound that is made only if it is read, and then once."""
        made: list[Audio] = []
        lock = threading.Lock()

        def fetch(start: int, stop: int) -> Floats:
            with lock:
                if not made:
                    made.append(make())
            return made[0].read(start, stop)

        return Audio(fetch, frames=frames, channels=channels, rate_hz=rate_hz)

    @property
    def layout(self) -> dict[str, int]:
        """The keywords with which to make another sound of this shape."""
        return {"frames": self.frames, "channels": self.channels, "rate_hz": self.rate_hz}

    @property
    def duration_s(self) -> float:
        return self.frames / self.rate_hz

    def read(self, start: int = 0, stop: int | None = None) -> Floats:
        """A fresh array of shape (stop - start, channels), zero beyond the sound's ends."""
        stop = self.frames if stop is None else stop
        first, last = max(start, 0), min(stop, self.frames)
        if first >= last:
            return np.zeros((max(stop - start, 0), self.channels), np.float32)
        inside = self._fetch(first, last)
        if (first, last) == (start, stop):
            return inside
        return np.pad(inside, ((first - start, stop - last), (0, 0)))

    def blocks(self, size: int = _COPY_FRAMES, *, margin: int = 0) -> Iterator[Block]:
        """Consecutive stretches of `size` frames; the last may be shorter."""
        for start in range(0, self.frames, size):
            stop = min(start + size, self.frames)
            yield Block(self.read(start - margin, stop + margin), start, stop, margin)

    def derived(self, key: Hashable, make: Callable[[], T]) -> T:
        """Compute something from this sound once, however many analyses ask for it."""
        if key not in self._derived:
            self._derived[key] = make()
        result: T = self._derived[key]
        return result

    def excerpt(self, start_s: float, end_s: float) -> "Audio":
        """A stretch of this sound, read from it on demand."""
        first = min(max(round(start_s * self.rate_hz), 0), self.frames)
        frames = max(min(round(end_s * self.rate_hz), self.frames) - first, 0)
        cut = Audio(
            lambda start, stop: self._fetch(first + start, first + stop),
            **self.layout | {"frames": frames},
        )
        centred = self._derived.get("centred", self)
        resampled = centred._derived.get(("resampled", ANALYSIS_RATE_HZ))
        for copy in filter(None, (resampled, *self._copies.values())):
            cut.with_copy(copy.excerpt(start_s, end_s))
        return cut

    def resampled(self, rate_hz: int) -> "Audio":
        """Every channel at another rate, with no delay."""
        if rate_hz == self.rate_hz:
            return self
        stretches = (block.samples for block in self.blocks())
        return self.derived(("resampled", rate_hz), lambda: _resample(stretches, self, rate_hz))

    def mono(self, rate_hz: int = ANALYSIS_RATE_HZ) -> "Audio":
        """One channel with no DC offset, in which opposed or silent channels cancel nothing."""
        # The offset goes first: resampling would turn it into a click at either end.
        source = self._copies.get(rate_hz, self)
        channels = source.centred()
        if source.channels == 1:
            return channels.resampled(rate_hz)
        # Separation has resampled every channel already, and the order makes no difference.
        channels = channels._derived.get(("resampled", rate_hz), channels)
        mono = channels.derived("downmix", lambda: _downmix(channels, source.balance()))
        return mono.resampled(rate_hz)

    def centred(self) -> "Audio":
        """Every channel with no DC offset."""
        return self.derived("centred", lambda: _centre(self))

    def with_copy(self, copy: "Audio") -> "Audio":
        """Keep this sound as it already exists at another rate, which `mono` then starts from."""
        if copy is not self:
            self._copies[copy.rate_hz] = copy
        return self

    def balance(self) -> Balance:
        return self.derived("balance", lambda: _balance(self))


class AudioWriter:
    """Collects stretches of sound in an unnamed scratch file, which goes when the sound does."""

    def __init__(self, *, channels: int, rate_hz: int) -> None:
        self.channels = channels
        self.rate_hz = rate_hz
        self.frames = 0
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        self._reading = threading.Lock()
        weakref.finalize(self, self._file.close)

    def write(self, samples: Floats) -> None:
        """Append samples of shape (frames, channels), or (frames,) for one channel."""
        samples = np.ascontiguousarray(samples, dtype=np.float32).reshape(-1, self.channels)
        if len(samples):
            self._file.write(samples.data)
            self.frames += len(samples)

    def finish(self) -> Audio:
        self._file.flush()
        return Audio(self._fetch, frames=self.frames, channels=self.channels, rate_hz=self.rate_hz)

    def _fetch(self, start: int, stop: int) -> Floats:
        samples = np.empty((stop - start, self.channels), np.float32)
        unread, offset = samples.data.cast("B"), start * self.channels * samples.itemsize
        while len(unread):  # one call returns 2 GB at most
            count = self._read_into(unread, offset)
            if not count:
                raise OSError("the scratch file of decoded audio ended early")
            unread, offset = unread[count:], offset + count
        return samples

    def _read_into(self, buffer: memoryview, offset: int) -> int:
        if hasattr(os, "preadv"):  # it moves no position, which threads and forks would share
            return os.preadv(self._file.fileno(), [buffer], offset)
        with self._reading:
            self._file.seek(offset)
            count = self._file.readinto(buffer)
            self._file.seek(0, os.SEEK_END)
            return count


def _resample(stretches: Iterable[Floats], audio: Audio, rate_hz: int) -> Audio:
    stream = soxr.ResampleStream(audio.rate_hz, rate_hz, audio.channels, dtype="float32")
    writer = AudioWriter(channels=audio.channels, rate_hz=rate_hz)
    for samples in stretches:
        writer.write(stream.resample_chunk(samples))
    writer.write(stream.resample_chunk(np.zeros((0, audio.channels), np.float32), last=True))
    return writer.finish()


def _balance(audio: Audio) -> Balance:
    total = np.zeros(audio.channels)
    products = np.zeros((audio.channels, audio.channels))
    window = 1 << round(np.log2(_POLARITY_WINDOW_S * audio.rate_hz))
    watched = 1 < audio.channels <= _MOST_CHANNELS_WATCHED
    local = np.zeros((audio.frames // window if watched else 0, *products.shape), np.float32)
    for block in audio.blocks(max(_COPY_FRAMES, window)):
        samples = np.ascontiguousarray(block.samples.T, np.float64)
        for start in range(0, samples.shape[1], window):
            part = samples[:, start : start + window]
            sums, pairs = part.sum(axis=1), np.array([[a @ b for b in part] for a in part])
            total, products = total + sums, products + pairs
            if (index := (block.start + start) // window) < len(local):
                local[index] = pairs - np.outer(sums, sums) / window
    offset = total / max(audio.frames, 1)
    covariance = products / max(audio.frames, 1) - np.outer(offset, offset)
    power = np.maximum(np.diag(covariance), 0)
    loudest = int(power.argmax())
    # Wide stereo is weakly anticorrelated at times; a miswired channel is strongly so.
    opposed = covariance[loudest] < -0.3 * np.sqrt(power * power[loudest])
    live = power >= 1e-4 * power[loudest]
    weights = np.where(opposed, -1.0, 1.0) * live
    if audio.channels in SURROUND_CHANNELS:
        weights[CENTRE_CHANNEL] *= 2  # as loud as a voice that is in both left and right
    weights /= np.abs(weights).sum()
    flips = tuple(
        (channel, start_s, stop_s)
        for channel in np.flatnonzero(live).tolist()
        if channel != loudest and len(local)
        for start_s, stop_s in _opposed_stretches(
            local[:, loudest, channel] * np.sign(weights[channel]),
            local[:, loudest, loudest],
            local[:, channel, channel],
            window / audio.rate_hz,
        )
    )
    return Balance(offset.astype(np.float32), covariance, weights.astype(np.float32), flips)


def _opposed_stretches(
    product: Floats, power: Floats, other_power: Floats, window_s: float
) -> Iterator[tuple[float, float]]:
    """Where two channels that usually agree cancel for seconds, as after a splice or a rewiring."""
    edges = np.flatnonzero(np.diff(product <= 0, prepend=False, append=False))
    for start, stop in edges.reshape(-1, 2).tolist():
        if (stop - start) * window_s >= _SHORTEST_FLIP_S:
            both, one, other = (
                each[start:stop].sum(dtype=float) for each in (product, power, other_power)
            )
            if both < -0.4 * np.sqrt(abs(one * other)):
                # The last window is not whole, and goes with the one before it.
                yield start * window_s, (stop + (stop == len(product))) * window_s


def _centre(audio: Audio) -> Audio:
    fetch, offset = audio._fetch, audio.balance().offset

    def centred(start: int, stop: int) -> Floats:
        samples = fetch(start, stop)
        for channel, its_offset in zip(samples.T, offset, strict=True):
            channel -= its_offset  # several times faster than broadcasting along a short axis
        return samples

    return Audio(centred, frames=audio.frames, channels=audio.channels, rate_hz=audio.rate_hz)


def _downmix(audio: Audio, balance: Balance) -> Audio:
    fetch = audio._fetch
    flips = [
        (channel, round(start_s * audio.rate_hz), round(stop_s * audio.rate_hz))
        for channel, start_s, stop_s in balance.flips
    ]

    def mixed(start: int, stop: int) -> Floats:
        mono, samples = np.zeros(stop - start, np.float32), fetch(start, stop)
        for flipped, first, last in flips:
            if first < stop and last > start:
                samples[max(first - start, 0) : last - start, flipped] *= -1
        for channel, weight in zip(samples.T, balance.weights, strict=True):
            mono += weight * channel
        return mono[:, None]

    return Audio(mixed, frames=audio.frames, channels=1, rate_hz=audio.rate_hz)
