"""The seeded mixer: one random scene, with its stems, pitch and strokes known."""

from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from analysis.arrays import Floats, Integers
from analysis.audio import ANALYSIS_RATE_HZ
from analysis.training.concerts import accompanists, drummers, effects, singers
from analysis.training.concerts.effects import at_level, pick, stretch_of
from analysis.training.concerts.parts import Parts, Voice
from analysis.training.concerts.pitch_labels import LABEL_HOP
from analysis.training.drum_labels import Drum


@dataclass(frozen=True)
class Scene:
    stems: Floats  # (3, samples): vocals, percussion, other
    mixture: Floats  # their sum, perhaps clipped or coded
    f0_hz: Floats  # every 10 ms; 0 is unvoiced and NaN is unknown
    onsets_s: Floats
    strokes: Integers
    drums_known: bool  # False where `other` may hold drums
    onsets_known: bool


@dataclass
class _Stage:
    """A scene while its players come on."""

    rng: Generator
    parts: Parts
    length: int
    stems: Floats = field(init=False)
    f0_hz: Floats = field(init=False)
    drum: Drum | None = None
    drums_known: bool = True

    def __post_init__(self) -> None:
        self.stems = np.zeros((3, self.length), np.float32)
        self.f0_hz = np.zeros(self.length // LABEL_HOP, np.float32)

    def chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def add(self, stem: int, samples: Floats, low_db: float, high_db: float) -> None:
        if self.chance(0.6):
            gains = effects.tone_colour(self.rng, self.length // 2 + 1, 3.5)
            samples = effects.filtered(samples, gains)
        self.stems[stem] += at_level(samples, self.rng.uniform(low_db, high_db))

    def voice(self, shares: tuple[float, float, float, float], gamakas: float = 0.0) -> Voice:
        """From karaoke, other singers, Hindustani singing and speech, in those shares."""
        kinds = (self.parts.karaoke, self.parts.singers, self.parts.classical, self.parts.speakers)
        weights = np.array([share * bool(kind) for share, kind in zip(shares, kinds, strict=True)])
        voice = pick(self.rng, kinds[self.rng.choice(4, p=weights / weights.sum())])
        reach = self.rng.choice([3, 7, 12], p=[0.55, 0.3, 0.15])
        return singers.sing(self.rng, voice, self.length, reach=reach, gamakas=self.chance(gamakas))

    def bring_singer(self, voice: Voice) -> None:
        if (voice.f0_hz > 0).mean() > 0.1:  # else there is only the room's hiss to amplify
            self.add(0, voice.samples, 0, 0)
            self.f0_hz = voice.f0_hz

    def bring_drummer(self, low_db: float, high_db: float, kit: float = 0.05) -> None:
        if self.chance(kit):
            self.drum = drummers.recorded(self.rng, self.parts.kits, self.length)
        elif self.chance(0.42):
            self.drum = drummers.recorded(self.rng, self.parts.tablas, self.length)
        else:
            takes = pick(self.rng, self.parts.mridangams)
            if self.chance(0.25):
                takes = drummers.cut_strokes(self.rng, self.parts.tablas)
            self.drum = drummers.mridangam(self.rng, takes, self.length)
        if len(self.drum.onsets_s):
            samples = self.drum.samples
            if self.chance(0.2):  # heard only through the singer's microphone
                bins_hz = np.linspace(0, ANALYSIS_RATE_HZ / 2, self.length // 2 + 1, dtype="f")
                corner_hz = effects.log_uniform(self.rng, 500, 3000)
                samples = effects.filtered(samples, 1 / np.hypot(1, bins_hz / corner_hz))
            self.add(1, samples, low_db, high_db)

    def bring_shadow(self, voice: Voice, low_db: float, high_db: float) -> None:
        self.add(2, accompanists.shadow(self.rng, self.parts, voice.f0_hz), low_db, high_db)

    def bring(self, clips: list[Floats], semitones: float, low_db: float, high_db: float) -> None:
        if clips:
            samples = stretch_of(self.rng, pick(self.rng, clips), self.length, semitones)
            self.add(2, samples, low_db, high_db)


def _pop(stage: _Stage) -> None:
    if stage.chance(0.93):
        stage.bring_singer(stage.voice((0.76, 0.17, 0.03, 0.04)))
    stage.bring(stage.parts.backings, 5, -5, 5)
    if stage.chance(0.2):
        stage.bring(stage.parts.backings, 7, -10, 0)
    if stage.chance(0.15):
        stage.bring_drummer(-10, 2, kit=0.85)
    if stage.chance(0.1):  # a guitar amplifier
        driven = np.tanh(at_level(stage.stems[2], stage.rng.uniform(3, 18)))
        stage.stems[2] = at_level(driven, stage.rng.uniform(-4, 4))
    stage.drums_known = False


def _concert(stage: _Stage) -> None:
    if stage.chance(0.15):
        voice = singers.held(stage.rng, stage.voice((0.6, 0.3, 0.1, 0)))
    else:
        voice = stage.voice((0.45, 0.27, 0.22, 0.06), gamakas=0.55)
    singing = stage.chance(0.84)
    if singing:
        stage.bring_singer(voice)
    if stage.chance(0.78):
        stage.bring_drummer(-19, 3)
    if stage.chance(0.75):
        stage.bring(stage.parts.drones, 4, -26, -4)
    if stage.chance(0.65):
        stage.bring_shadow(voice, *((-15, 0) if singing else (-4, 4)))
    if stage.chance(0.15 if singing else 0.35):
        stage.bring(stage.parts.melodies, 7, -12, 1)


def _speech_in_noise(stage: _Stage) -> None:
    stage.bring_singer(stage.voice((0.05, 0.05, 0, 0.9)))
    stage.bring(stage.parts.noises, 6, -12, 7)


def _alone(stage: _Stage) -> None:
    who = stage.rng.random()
    if who < 0.4:
        stage.bring_singer(stage.voice((0.45, 0.25, 0.05, 0.25), gamakas=0.15))
    elif who < 0.7:
        stage.bring_drummer(0, 0, kit=0.1)
    elif who < 0.82:
        stage.bring_shadow(stage.voice((0.5, 0.3, 0.2, 0), gamakas=0.4), 0, 0)
    else:
        stage.bring(
            pick(stage.rng, [stage.parts.drones, stage.parts.melodies, stage.parts.noises]), 7, 0, 0
        )


_SCENES = {_pop: 0.46, _concert: 0.38, _speech_in_noise: 0.06, _alone: 0.1}


def mix_scene(rng: Generator, parts: Parts, length: int) -> Scene:
    """`length` samples at 16 kHz, a multiple of 10 ms."""
    stage = _Stage(rng, parts, length)
    list(_SCENES)[rng.choice(len(_SCENES), p=list(_SCENES.values()))](stage)
    if stage.chance(0.15):
        stage.bring(parts.noises, 6, -35, -15)
    if stage.chance(0.4) or not stage.stems.any():
        stage.add(2, effects.noise(rng, length), -60, -28)
    stems = stage.stems
    if stage.chance(0.55 if stage.drums_known else 0.25):
        stems = effects.in_room(rng, stems, rng.uniform(-20, -4) + rng.uniform(-3, 3, 3))
    if stage.chance(0.15):
        stems = effects.filtered(stems, effects.band_limits(rng, length // 2 + 1))
    mixture = stems.sum(axis=0)
    if stage.chance(0.03):
        ceiling = np.abs(mixture).max() * rng.uniform(0.2, 0.7)
        mixture = np.clip(mixture, -ceiling, ceiling)
    if stage.chance(0.06):
        mixture = effects.through_mp3(mixture, pick(rng, [24_000, 32_000, 48_000]))
    drum = stage.drum or Drum(stems[1], np.zeros(0), np.zeros(0, int))
    known = stage.drums_known
    return Scene(stems, mixture, stage.f0_hz, drum.onsets_s, drum.strokes, known, known)
