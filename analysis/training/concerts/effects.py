"""What happens to a sound between the player and the file. All sound here is at 16 kHz."""

import io
from collections.abc import Sequence
from typing import TypeVar

import av
import numpy as np
import soxr
import torch
from numpy.random import Generator
from scipy import fft, ndimage

from analysis.arrays import Booleans, Floats
from analysis.audio import ANALYSIS_RATE_HZ as RATE_HZ
from analysis.training.concerts.pitch_labels import LABEL_HOP

T = TypeVar("T")


def pick(rng: Generator, choices: Sequence[T]) -> T:
    return choices[int(rng.integers(len(choices)))]


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(low * (high / low) ** rng.random())


def noise(rng: Generator, length: int) -> Floats:
    return rng.standard_normal(length, dtype=np.float32)


def wander(rng: Generator, length: int, knots: float) -> Floats:
    """A random line of unit spread that turns about `knots` times."""
    points = rng.standard_normal(int(knots) + 2)
    return np.interp(np.linspace(0, len(points) - 1, length), np.arange(len(points)), points)


def phrasing(rng: Generator, sounding: Booleans) -> Floats:
    """A gain for every sample, which swells, and fades in the 10 ms frames that are rests."""
    frames = np.arange(len(sounding))
    swell = np.exp(
        rng.uniform(0, 0.45) * wander(rng, len(frames), len(frames) / rng.uniform(15, 70))
    )
    gains = swell * ndimage.gaussian_filter1d(sounding.astype(float), rng.uniform(0.7, 1.6))
    return np.interp(np.arange(len(frames) * LABEL_HOP) / LABEL_HOP, frames, gains).astype("f")


def at_level(samples: Floats, level_db: float) -> Floats:
    return samples * np.float32(10 ** (level_db / 20) / (samples.std() + 1e-9))


def fitted(samples: Floats, length: int) -> Floats:
    return np.pad(samples[:length], (0, max(length - len(samples), 0)))


def played_at(samples: Floats, speed: float, length: int) -> Floats:
    """Faster and higher, or slower and lower, cut or padded to `length`."""
    if speed != 1:
        samples = soxr.resample(samples, round(RATE_HZ * speed), RATE_HZ, quality="MQ")
    return fitted(samples, length)


def stretch_of(rng: Generator, samples: Floats, length: int, semitones: float) -> Floats:
    """A random stretch, looped if need be, transposed by up to `semitones` either way."""
    speed = 2 ** (rng.uniform(-semitones, semitones) / 12)
    needed = int(length * speed) + 1
    start = rng.integers(max(len(samples) - needed, 1))
    return played_at(np.resize(samples[start : start + needed], needed), speed, length)


def with_formants_scaled(samples: Floats, factor: float) -> Floats:
    """Move the spectral envelope and leave the harmonics where they are."""
    window = torch.hann_window(512)
    spectra = torch.stft(torch.from_numpy(samples), 512, 256, window=window, return_complex=True).T
    power = (spectra.real.square() + spectra.imag.square()).numpy()
    cepstra = fft.dct(np.log(power + 1e-7 * power.max() + 1e-20))[:, :24]
    envelope = fft.idct(cepstra, n=257) / 2
    moved = envelope[:, np.minimum(np.rint(np.arange(257) / factor).astype(int), 256)]
    gains = torch.from_numpy(np.exp(np.clip(moved - envelope, -2.5, 2.0)))
    result: Floats = torch.istft(
        (spectra * gains).T, 512, 256, window=window, length=len(samples)
    ).numpy()
    return result


def tone_colour(rng: Generator, bins: int, spread_db: float, knots: int = 7) -> Floats:
    """Gains of a random equaliser, for bins from 0 Hz to half the rate."""
    octaves = np.log2(1 + np.linspace(0, RATE_HZ / 2 / 100, bins, dtype=np.float32))
    gains_db = rng.normal(0, spread_db, knots) + rng.normal(0, spread_db) * np.linspace(
        -1, 1, knots
    )
    curve_db = np.interp(octaves, np.linspace(0, octaves[-1], knots), gains_db)
    return np.exp(curve_db.astype(np.float32) * np.float32(np.log(10) / 20))


def filtered(samples: Floats, gains: Floats) -> Floats:
    result: Floats = fft.irfft(fft.rfft(samples) * gains, samples.shape[-1])
    return result


def in_room(rng: Generator, stems: Floats, wetness_db: Floats) -> Floats:
    """Stems of shape (stems, samples) in one room, each as far from the microphone as given."""
    decay_s = log_uniform(rng, 0.2, 1.8)
    length = min(int(decay_s * RATE_HZ), 12_000)
    tail = noise(rng, length) * np.exp(-6.9 / decay_s / RATE_HZ * np.arange(length, dtype="f"))
    tail[: rng.integers(60, 600)] = 0
    size = fft.next_fast_len(stems.shape[1] + length, real=True)
    response = fft.rfft(tail, size)
    response /= 1 + np.linspace(0, rng.uniform(0, 4), len(response), dtype=np.float32)
    response /= np.sqrt(np.mean(np.abs(response[: len(response) // 4]) ** 2))
    wet = (10 ** (wetness_db[:, None] / 20)).astype(np.float32)
    result: Floats = fft.irfft(fft.rfft(stems, size) * (1 + wet * response), size)
    return result[:, : stems.shape[1]]


def band_limits(rng: Generator, bins: int) -> Floats:
    """Gains of an old tape, a small microphone or a telephone."""
    hz = np.linspace(1, RATE_HZ / 2, bins, dtype=np.float32)
    low_hz, high_hz = log_uniform(rng, 40, 320), rng.uniform(3200, 8000)
    return 1 / np.sqrt((1 + (low_hz / hz) ** 4) * (1 + (hz / high_hz) ** 40))


def tilt(bins: int, db_per_octave: float) -> Floats:
    """Gains that turn about 1 kHz, and are level below 100 Hz."""
    hz = np.linspace(0, RATE_HZ / 2, bins, dtype=np.float32).clip(min=100)
    return (hz / 1000) ** np.float32(db_per_octave / 6.02)


def hum(rng: Generator, length: int) -> Floats:
    """The mains at 50 or 60 Hz, from a pure hum to a buzz."""
    numbers = np.arange(1, 30)
    spectrum = numbers ** -rng.uniform(0.7, 3) * np.exp(
        rng.normal(0, 0.7, 29) + 7j * rng.random(29)
    )
    cycle = fft.irfft(np.r_[0, spectrum], 2048).astype(np.float32)
    mains_hz = pick(rng, [50, 60]) * rng.uniform(0.97, 1.03)
    result: Floats = cycle[(np.arange(length) * (mains_hz * 2048 / RATE_HZ)).astype(int) % 2048]
    return result


def roughened(rng: Generator, samples: Floats, level_db: float) -> Floats:
    """With noise around each partial, as breath, a bow or a codec leaves it."""
    flutter = wander(rng, len(samples), log_uniform(rng, 100, 900) * len(samples) / RATE_HZ)
    return samples * (1 + 10 ** (level_db / 20) * flutter).astype(np.float32)


def near_walls(rng: Generator, samples: Floats) -> Floats:
    """With a few early reflections, which ripple a spectrum as a wooden body does."""
    heard, strongest = samples.copy(), rng.uniform(0.1, 0.5)
    for _ in range(rng.integers(1, 7)):
        delay = int(log_uniform(rng, 8, 300))
        heard[delay:] += np.float32(rng.uniform(-strongest, strongest)) * samples[:-delay]
    return heard


def wooden_body(rng: Generator, bins: int) -> Floats:
    """Complex gains of a violin: many narrow modes from its air resonance up, and a bridge hill."""
    hz = np.linspace(1, RATE_HZ / 2, 2048, dtype=np.float32)
    lowest_hz = rng.uniform(190, 310)
    modes_hz = np.r_[lowest_hz, lowest_hz * 1.5 * 20 ** (rng.random(70) ** 0.7)].astype("f")[
        :, None
    ]
    detuning = rng.uniform(18, 45) * (hz / modes_hz - modes_hz / hz)
    response = rng.normal(size=71).astype("f") @ (1 / (1 + 1j * detuning))
    hill = 1 + rng.uniform(0, 2) * np.exp(-((np.log2(hz / rng.uniform(2000, 3200)) / 0.6) ** 2))
    response *= (
        tilt(len(hz), rng.uniform(-6, 0)) * hill / np.hypot(1, (hz / rng.uniform(3500, 7000)) ** 3)
    )
    return np.interp(np.linspace(1, RATE_HZ / 2, bins), hz, response).astype(np.complex64)


def through_mp3(samples: Floats, bit_rate: int) -> Floats:
    """Encoded and decoded again, with no delay."""
    scale = np.abs(samples).max() / 0.7 + 1e-9
    file = io.BytesIO()
    with av.open(file, "w", format="mp3") as output:
        stream = output.add_stream("mp3", rate=RATE_HZ, layout="mono", bit_rate=bit_rate)
        assert isinstance(stream, av.AudioStream)
        planes = (samples / scale).astype(np.float32)[None]
        frame = av.AudioFrame.from_ndarray(planes, format="fltp", layout="mono")
        frame.sample_rate = RATE_HZ
        output.mux([*stream.encode(frame), *stream.encode(None)])
    file.seek(0)
    with av.open(file, "r", format="mp3") as coded:
        decoded = np.concatenate([frame.to_ndarray()[0] for frame in coded.decode(audio=0)])
    return fitted(decoded * scale, len(samples))
