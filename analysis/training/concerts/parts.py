"""The recordings of one split that concerts are mixed from, all at 16 kHz."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from analysis.arrays import Floats
from analysis.audio import ANALYSIS_RATE_HZ
from analysis.training.concerts.pitch_labels import LABEL_HOP, label_pitch, on_label_grid
from analysis.training.concerts.soundfont import sampled_instruments
from analysis.training.corpus import Corpus, Split
from analysis.training.drum_labels import Drum, read_drum


@dataclass(frozen=True)
class Voice:
    samples: Floats
    f0_hz: Floats  # every 10 ms; 0 is unvoiced and NaN is unknown


@dataclass(frozen=True)
class Tone:
    """An instrument's pitched stretches, joined, at twice the rate so that they can be replayed."""

    samples: Floats
    cycles: Floats  # periods elapsed at every 2 * LABEL_HOP samples


@dataclass(frozen=True)
class Parts:
    karaoke: list[Voice]  # pitch labelled by MIR-1K's annotators
    singers: list[Voice]
    classical: list[Voice]
    speakers: list[Voice]
    backings: list[Floats]  # may hold drums, which nobody labelled
    drones: list[Floats]
    melodies: list[Floats]
    violins: list[Tone]
    harmoniums: list[Tone]
    flutes: list[Tone]
    tablas: list[Drum]
    kits: list[Drum]
    mridangams: list[dict[str, list[Floats]]]  # for each tonic, each stroke's takes
    noises: list[Floats]
    alapanas: Sequence[Voice] = ()
    contours: Sequence[Floats] = ()  # every 10 ms, as a ratio to the tonic; 0 is unvoiced
    fiddles: Sequence[Voice] = ()  # bowed instruments as they were played, with their pitch
    players: Sequence[Voice] = ()  # likewise the other melody instruments
    bowed: Sequence[Tone] = ()
    blown: Sequence[Tone] = ()
    plucked: Sequence[Tone] = ()


def load_parts(corpus: Corpus, split: Split) -> Parts:
    """The thekas are left out, so that tāla analysis can be scored on them."""

    def singing(source: str, stem: int = 0) -> dict[str, Floats]:
        rows = corpus.rows("singing", split=split, source=source)
        return {row["id"]: corpus.samples("singing", row["paths"].split(";")[stem]) for row in rows}

    def instruments(rate_hz: int = ANALYSIS_RATE_HZ, **where: str) -> list[Floats]:
        rows = corpus.rows("instruments", split=split, **where)
        return [corpus.samples("instruments", row["paths"], rate_hz) for row in rows]

    def tones(name: str) -> list[Tone]:
        return [_tone(each) for each in instruments(2 * ANALYSIS_RATE_HZ, instrument=name)]

    def clips(part: str) -> list[Floats]:
        return [corpus.samples(part, row["path"]) for row in corpus.rows(part, split=split)]

    def drums(**where: str) -> list[Drum]:
        return [read_drum(corpus, row) for row in corpus.rows("percussion", split=split, **where)]

    def sampled(family: str) -> list[Tone]:
        return [_tone(each) for each in sampled_instruments(split, family, 2 * ANALYSIS_RATE_HZ)]

    def played(names: Sequence[str], families: Sequence[str]) -> list[Voice]:
        clips = [each for name in names for each in instruments(instrument=name)]
        for family in families:
            clips += sampled_instruments(split, family, ANALYSIS_RATE_HZ)
        return [Voice(samples, label_pitch(samples)) for samples in clips]

    labels = corpus.arrays("singing", "labels/mir1k_f0.npz")
    return Parts(
        karaoke=[
            Voice(samples, on_label_grid(labels[name][:, 0], labels[name][:, 1], len(samples)))
            for name, samples in singing("mir1k").items()
        ],
        singers=[
            Voice(samples, label_pitch(samples))
            for samples in (*singing("ssvd").values(), *singing("makam").values())
        ],
        classical=[_without_drone(each) for each in instruments(kind="vocal")],
        speakers=[Voice(samples, label_pitch(samples)) for samples in clips("speech")],
        backings=list(singing("mir1k", stem=1).values()),
        drones=instruments(kind="drone"),
        melodies=instruments(kind="melody"),
        violins=tones("violin"),
        harmoniums=tones("harmonium"),
        flutes=tones("flute"),
        tablas=drums(source="tabla4way"),
        kits=drums(content="drum_only"),
        mridangams=_mridangams(corpus, split),
        noises=clips("noise"),
        alapanas=[Voice(samples, label_pitch(samples)) for samples in clips("alapana")],
        contours=_contours(corpus, split),
        fiddles=played(["violin"], ["bowed"]),
        players=played(["sitar", "flute", "harmonium"], ["blown", "plucked"]),
        bowed=sampled("bowed"),
        blown=sampled("blown"),
        plucked=sampled("plucked"),
    )


def _contours(corpus: Corpus, split: Split) -> list[Floats]:
    """The source caarvai is left out, since its unnamed singers may be those of `test`."""
    rows = [row for row in corpus.rows("raga", split=split) if row["source"] != "caarvai"]
    tracks = (corpus.arrays("raga", row["path"])["cents"] for row in rows)
    return [np.where(each > -32768, 2 ** (each / 1200), 0).astype(np.float32) for each in tracks]


def _mridangams(corpus: Corpus, split: Split) -> list[dict[str, list[Floats]]]:
    """Each take is cut to begin 2 ms before its attack."""
    tonics: dict[str, dict[str, list[Floats]]] = defaultdict(lambda: defaultdict(list))
    for row in corpus.rows("percussion", split=split, kind="stroke"):
        samples = corpus.samples("percussion", row["path"])
        attack = int((np.abs(samples) > 0.2 * np.abs(samples).max()).argmax())
        tonics[row["tonic"]][row["labels"]].append(np.pad(samples, (32, 0))[attack:])
    return [dict(takes) for takes in tonics.values()]


def _tone(samples: Floats) -> Tone:
    f0_hz = label_pitch(signal.resample_poly(samples, 1, 2))[: len(samples) // (2 * LABEL_HOP)]
    pitched = ndimage.binary_opening(f0_hz > 0, np.ones(20))
    frames = samples[: len(f0_hz) * 2 * LABEL_HOP].reshape(len(f0_hz), -1)
    # Evening out the level lets the mixer give the player dynamics of its own.
    levels = ndimage.uniform_filter1d(frames.std(axis=1), 5) + 1e-4
    evened = frames / np.interp(
        np.arange(frames.size) / frames.shape[1] - 0.5, np.arange(len(levels)), levels
    ).reshape(frames.shape)
    cycles = np.cumsum(np.r_[0.0, f0_hz[pitched]], dtype=float) * LABEL_HOP / ANALYSIS_RATE_HZ
    return Tone(evened[pitched].ravel().astype(np.float32), cycles)


def _without_drone(samples: Floats) -> Voice:
    """Subtract the spectrum of the quietest frames, in which only the tanpura sounds."""
    transform = signal.ShortTimeFFT(signal.get_window("hann", 1024), 256, ANALYSIS_RATE_HZ)
    spectra = transform.stft(samples)
    power = np.abs(spectra) ** 2
    loudness = power.sum(axis=0)
    quiet = loudness < np.percentile(loudness, 12)
    drone = np.percentile(power[:, quiet], 85, axis=1)[:, None]
    singing = ndimage.uniform_filter1d((loudness > 2.5 * drone.sum()).astype(float), 5)
    gains = np.clip(1 - 1.5 * drone / (ndimage.uniform_filter1d(power, 3) + 1e-12), 0, 1) * singing
    cleaned = transform.istft(spectra * gains, k1=len(samples)).astype(np.float32)
    return Voice(cleaned, label_pitch(cleaned))
