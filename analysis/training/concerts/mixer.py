"""The seeded mixer: one random scene, with its stems, pitch and strokes known."""

from dataclasses import dataclass, field

import numpy as np
from numpy.random import Generator

from analysis.arrays import Floats, Integers
from analysis.audio import ANALYSIS_RATE_HZ
from analysis.training.concerts import accompanists, contours, drummers, effects, singers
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
    lead_hz: Floats | None = None  # likewise the melody instrument's, if there is at most one


@dataclass
class _Stage:
    """A scene while its players come on."""

    rng: Generator
    parts: Parts
    length: int
    stems: Floats = field(init=False)
    f0_hz: Floats = field(init=False)
    lines_hz: list[Floats] = field(default_factory=list)  # of the melody instruments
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

    def classical_voice(self) -> Voice:
        way = self.rng.random()
        if way < 0.25 and self.parts.alapanas:
            voice, reach = pick(self.rng, self.parts.alapanas), pick(self.rng, [3, 3, 9])
            return singers.sing(self.rng, voice, self.length, reach=reach, gamakas=False)
        if way < 0.6 and self.parts.contours:
            return singers.sing_alapana(self.rng, self.parts, self.length)
        if way < 0.67:
            return singers.held(self.rng, self.voice((0.6, 0.3, 0.1, 0)))
        return self.voice((0.35, 0.3, 0.31, 0.04), gamakas=0.4)

    def of_any_finish(self, samples: Floats) -> Floats:
        """Voices and instruments alike come clean or rough, and dull or bright."""
        if self.chance(0.4):
            samples = effects.roughened(self.rng, samples, self.rng.uniform(-30, -12))
        if self.chance(0.45):
            samples = effects.near_walls(self.rng, samples)
        if self.chance(0.45):
            gains = effects.tilt(self.length // 2 + 1, self.rng.uniform(-3, 5))
            gains *= effects.tone_colour(self.rng, len(gains), self.rng.uniform(0, 3.5), knots=24)
            samples = effects.filtered(samples, gains)
        return samples

    def bring_singer(self, voice: Voice) -> None:
        if (voice.f0_hz > 0).mean() > 0.1:  # else there is only the room's hiss to amplify
            samples = self.of_any_finish(voice.samples) if self.drums_known else voice.samples
            self.add(0, samples, 0, 0)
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

    def bring_player(self, sung_hz: Floats, low_db: float, high_db: float, violins: float) -> None:
        """One who shadows that line, plays a real contour, or is heard just as recorded."""
        way, recorded = self.rng.random(), self.parts.players
        if way < 0.22 and (recorded := self.parts.fiddles if self.chance(violins) else recorded):
            player, reach = pick(self.rng, recorded), pick(self.rng, [3, 3, 8])
            played = singers.sing(
                self.rng, player, self.length, reach=reach, gamakas=self.chance(0.2)
            )
        else:
            if way < 0.55 and self.parts.contours:
                tonic_hz = self.rng.uniform(120, 260)
                line_hz = contours.phrase(self.rng, self.parts.contours, len(sung_hz), tonic_hz)
            else:
                line_hz = accompanists.line_behind(self.rng, sung_hz)
            played = accompanists.play(self.rng, self.parts, line_hz, violins)
        if played.samples.any():
            self.add(2, self.of_any_finish(played.samples), low_db, high_db)
            self.lines_hz.append(np.where(played.f0_hz > 1150, np.nan, played.f0_hz))

    def lead_hz(self) -> Floats | None:
        if not self.drums_known or len(self.lines_hz) > 1:
            return None
        return self.lines_hz[0].astype(np.float32) if self.lines_hz else np.zeros_like(self.f0_hz)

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
    voice = stage.classical_voice()
    singing = stage.chance(0.82)
    if singing:
        stage.bring_singer(voice)
    if stage.chance(0.76):
        stage.bring_drummer(-19, 3)
    if stage.chance(0.6):
        stage.bring(stage.parts.drones, 4, -26, -4)
    if singing and stage.chance(0.8):
        stage.bring_player(voice.f0_hz, -13, 2, violins=0.72)
    if not singing and stage.chance(0.85):
        stage.bring_player(voice.f0_hz, -4, 4, violins=0.45)
    if stage.chance(0.08):
        stage.bring_player(voice.f0_hz, -14, -2, violins=0.2)


def _speech_in_noise(stage: _Stage) -> None:
    stage.bring_singer(stage.voice((0.05, 0.05, 0, 0.9)))
    stage.bring(stage.parts.noises, 6, -12, 7)


def _alone(stage: _Stage) -> None:
    who = stage.rng.random()
    if who < 0.28:
        stage.bring_singer(stage.classical_voice())
    elif who < 0.46:
        stage.bring_singer(stage.voice((0.4, 0.25, 0.05, 0.3), gamakas=0.15))
    elif who < 0.66:
        stage.bring_drummer(0, 0, kit=0.1)
    elif who < 0.92:
        stage.bring_player(stage.voice((0.5, 0.3, 0.2, 0), gamakas=0.4).f0_hz, 0, 0, violins=0.55)
    else:
        stage.bring(pick(stage.rng, [stage.parts.drones, stage.parts.noises]), 7, 0, 0)


_SCENES = {_pop: 0.38, _concert: 0.42, _speech_in_noise: 0.05, _alone: 0.15}


def mix_scene(rng: Generator, parts: Parts, length: int) -> Scene:
    """`length` samples at 16 kHz, a multiple of 10 ms."""
    stage = _Stage(rng, parts, length)
    list(_SCENES)[rng.choice(len(_SCENES), p=list(_SCENES.values()))](stage)
    if stage.chance(0.12):
        stage.bring(parts.noises, 6, -35, -15)
    if stage.chance(0.4) or not stage.stems.any():
        stage.add(2, effects.noise(rng, length), -60, -12)
    if stage.chance(0.08):
        stage.add(2, effects.hum(rng, length), -35, -8)
    stems = stage.stems
    if stage.chance(0.55 if stage.drums_known else 0.2):
        # Each player has a microphone of their own, or none, so a room says nothing of who it is.
        apart_db = pick(rng, [3, 12]) * rng.uniform(-1, 1, 3)
        stems = effects.in_room(rng, stems, (rng.uniform(-20, 0) + apart_db).clip(max=4))
    if stage.chance(0.12):
        stems = effects.filtered(stems, effects.tilt(length // 2 + 1, rng.uniform(-4, 4)))
    if stage.chance(0.15):
        stems = effects.filtered(stems, effects.band_limits(rng, length // 2 + 1))
    mixture = stems.sum(axis=0)
    if stage.chance(0.03):
        ceiling = np.abs(mixture).max() * rng.uniform(0.2, 0.7)
        mixture = np.clip(mixture, -ceiling, ceiling)
    if stage.chance(0.08):
        mixture = effects.through_mp3(mixture, pick(rng, [24_000, 32_000, 48_000]))
    drum = stage.drum or Drum(stems[1], np.zeros(0), np.zeros(0, int))
    known = stage.drums_known
    return Scene(
        stems, mixture, stage.f0_hz, drum.onsets_s, drum.strokes, known, known, stage.lead_hz()
    )


def mix_music(rng: Generator, parts: Parts, length: int, *, solo_drum: bool) -> tuple[Floats, bool]:
    """Some seconds of a melody or else of a drum solo, and whether a drummer or a band plays."""
    stage = _Stage(rng, parts, length)
    way = 1 if solo_drum else rng.random()
    if way < 0.12:
        stage.bring_singer(stage.voice((0.7, 0.3, 0, 0)))
        stage.bring(parts.backings, 5, -6, 5)
    elif way < 0.9:
        voice = stage.voice((0.3, 0.3, 0.4, 0), gamakas=0.3)
        if way < 0.4 and parts.alapanas:
            voice = singers.sing(rng, pick(rng, parts.alapanas), length, reach=8, gamakas=False)
        elif way < 0.47:
            voice = singers.held(rng, voice)
        if singing := stage.chance(0.72):
            stage.bring_singer(voice)
        if not singing or stage.chance(0.5):
            stage.bring_player(voice.f0_hz, -12 if singing else -2, 2, violins=0.6)
    elif not solo_drum:
        stage.bring(parts.melodies, 4, 0, 0)
    if not solo_drum and not stage.stems.any():
        return mix_music(rng, parts, length, solo_drum=False)
    if solo_drum or (way >= 0.12 and stage.chance(0.5)):
        stage.bring_drummer(0 if solo_drum else -18, 3)
    if stage.chance(0.55):
        stage.bring(parts.drones, 4, -26, -5)
    stems = stage.stems
    if stage.chance(0.6):
        stems = effects.in_room(rng, stems, rng.uniform(-18, 2) + rng.uniform(-3, 3, 3))
    return stems.sum(axis=0), stage.drum is not None or way < 0.12
