"""The method itself: where there is a metre, its beats, and no more of the count than is sure."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import ndimage
from scipy.special import expit

from analysis.arrays import Booleans, Floats
from analysis.audio import Audio
from analysis.errors import InputError, Skipped
from analysis.results.pitch import Pitch
from analysis.results.sections import Sections
from analysis.results.stems import Stems
from analysis.results.strokes import Strokes
from analysis.results.tala import Metre
from analysis.rhythm.marks import SAME_MARK_S, tempo_ratio
from analysis.rhythm.pointer.counting import Count, clarity, count, find_pulse
from analysis.rhythm.pointer.cues import Heard, hear_rhythm
from analysis.rhythm.pointer.decoding import RATE_HZ, TICK_FRAMES, Path
from analysis.rhythm.pointer.readings import shipped_model
from analysis.rhythm.tags import tagged_gait, tagged_tala
from analysis.rhythm.talas import Tala
from analysis.samples import as_times_s

SURE = 0.85  # a tāla is named, or a beat numbered, from this measured rate of being right
_FAINT_PULSE, _PLAIN_PULSE = 1.0, 2.0  # the clarity needed in a metered section, and in another
_LEAST_TICKS = 12
_FARTHEST_TAP_S = 0.15


def track_tala(
    audio: Audio,
    separation: Stems,
    strokes: Strokes | None = None,
    pitch: Pitch | None = None,
    sections: Sections | None = None,
    *,
    tala: str | Mapping[str, Any] | None = None,
    sama_s: float | None = None,
    samas_s: Sequence[float] | str | None = None,
    tempo_factor: float = 1.0,
) -> Metre:
    """One beat for each beat wherever a pulse is kept, numbered from sama where that is sure.

    `tala` is a name as a tag spells it, or `Tala.as_json()`. `samas_s` are the times of any samas,
    and `sama_s` is one more. `tempo_factor` multiplies the tempo that would be found without it.
    """
    tempo_ratio(tempo_factor)
    marks_s = np.array(sorted(as_times_s(sama_s) + as_times_s(samas_s)))
    if (late_s := marks_s[marks_s > audio.duration_s + _FARTHEST_TAP_S]).size:
        raise InputError(
            f"A sama must be a time from 0 to {audio.duration_s:.1f} s, not {late_s[0]:g}."
        )
    if sections and len(marks_s) < 2:
        sections.require_music()
    if audio.duration_s * RATE_HZ < (_LEAST_TICKS - 1) * TICK_FRAMES[0]:
        raise Skipped("It is too short to keep a steady pulse.")
    given, gait = (tagged_tala(tala), tagged_gait(tala)) if tala else (None, None)
    heard = hear_rhythm(audio, separation, pitch, strokes)
    marks_s = marks_s[np.diff(marks_s, prepend=-np.inf) > SAME_MARK_S]
    metre = metre_in(heard, given, marks_s.tolist(), tempo_factor, sections, gait)
    if tala and not given:
        return replace(metre, note=f"No tāla is known as “{tala}”. {metre.note}".strip())
    return metre


def metre_in(
    heard: Heard,
    tala: Tala | None = None,
    marks_s: Sequence[float] = (),
    tempo_factor: float = 1.0,
    sections: Sections | None = None,
    gait: int | None = None,
) -> Metre:
    model, pulse = shipped_model(), find_pulse(heard)
    marks = [min(round(each * RATE_HZ), len(heard.pulse) - 1) for each in marks_s]
    kept = _metered(pulse, sections, marks)
    if kept.sum() < _LEAST_TICKS:
        raise Skipped("No steady pulse is kept.")
    counted = count(heard, pulse, model, tala, marks, tempo_factor, gait)
    path, reading, which = counted.path, counted.reading, counted.case
    times_s, numbers, ticks = beats_of(counted)
    listed = np.interp(times_s * RATE_HZ, pulse.frames, kept) > 0.5
    if listed.sum() < 2:
        raise Skipped("No steady pulse is kept.")
    tempo_bpm = 60 / ndimage.median_filter(np.gradient(times_s), 5, mode="mirror")[listed]
    times_s, numbers, ticks = times_s[listed], numbers[listed], ticks[listed]
    on_beat = _measured(counted.beat_measures, model[f"beat {which}"])[ticks]
    on_place = _measured(counted.place_measures, model[f"place {which}"])[ticks]

    named = bool(tala) or (
        counted.talas[reading.tala] >= model["named from"] and heard.drum != "kit"
    )
    # Whoever gives the tāla and a sama asks to see the count, whose confidence is shown with it.
    numbered = named and (bool(tala and marks) or float(np.median(on_place)) >= SURE)
    unfit_s = _unfit(path, marks, marks_s)
    return Metre(
        beat_times_s=times_s,
        beats=numbers * numbered,
        local_tempo_bpm=tempo_bpm,
        tempo_bpm=float(np.median(tempo_bpm)),
        cycle_beats=reading.tala.beats if named else None,
        tala=reading.tala.name if named else "",
        confidence=float(on_beat.mean()),
        cycle_confidence=float(on_place.mean()) * (not unfit_s or 0.5) * numbered,
        sections=reading.tala.sections if named else (),
        note=_misfit_note(reading.tala, unfit_s, tempo_factor, named=named)
        or _note(named=named, numbered=numbered, marked=bool(marks)),
        beat_confidence=on_place if numbered else None,
        suggestions=()
        if named
        else tuple(t.name for t, p in counted.talas.items() if p > 0.05)[:3],
        next_mark_s=_weakest_sama_s(times_s, numbers, on_place, marks_s) if marks else None,
        unfit_marks_s=unfit_s,
    )


def beats_of(counted: Count) -> tuple[Floats, Any, Any]:
    """Each beat's time, its number in the cycle, and the index of its tick."""
    path, per_beat = counted.path, counted.reading.per_beat
    # A tick is placed by one stroke or syllable, and the players' pulse is steadier than those.
    unbroken = np.split(path.frames.astype(float), path.restarts)
    frames = np.concatenate([_steadied(each) for each in unbroken])
    parts = 1 if per_beat >= 1 else round(1 / per_beat)
    counts = np.arange((len(frames) - 1) * parts + 1)
    places = path.places[counts // parts] * parts + counts % parts
    beats = np.flatnonzero(places % (per_beat * parts) == 0)
    times_s = np.interp(beats / parts, np.arange(len(frames)), frames) / RATE_HZ
    return times_s.clip(0), (places[beats] // (per_beat * parts)).astype(int) + 1, beats // parts


def _steadied(frames: Floats) -> Floats:
    if len(frames) < 5:
        return frames
    padded = np.pad(frames.astype(float), 4, "reflect", reflect_type="odd")
    return ndimage.gaussian_filter1d(padded, 1)[4:-4]


def _metered(pulse: Path, sections: Sections | None, marks: Sequence[int]) -> Booleans:
    """The ticks with a pulse, and all of any section in which a curator marked a sama.

    One mark in applause or silence may be a last sama. Two say that it is music.
    """
    clear, times_s = clarity(pulse), pulse.frames / RATE_HZ
    if not sections:
        return (clear > _FAINT_PULSE) | bool(marks)
    section = np.searchsorted(sections.starts_s[1:], times_s)
    usual = np.bincount(section, clear)[section] / np.bincount(section)[section]
    kept = usual > np.where(
        sections.among(("metered", "drum"), times_s), _FAINT_PULSE, _PLAIN_PULSE
    )
    marked = np.searchsorted(sections.starts_s[1:], np.array(marks) / RATE_HZ)
    marks_in = np.bincount(marked, minlength=len(sections.starts_s))[section]
    return np.where(sections.unmusical(times_s), marks_in > 1, kept | (marks_in > 0))


def _measured(measures: Floats, weights: Floats) -> Floats:
    rate: Floats = expit(measures @ weights[:-1] + weights[-1])
    return rate


def _unfit(path: Path, marks: Sequence[int], marks_s: Sequence[float]) -> tuple[float, ...]:
    """Marks that the count reaches only by starting afresh, or misses."""
    afresh = np.searchsorted(path.frames[path.restarts], np.array(marks) + 10)
    samas_s = np.append(path.frames[path.places == 0] / RATE_HZ, np.inf)
    return tuple(
        round(mark_s, 3)
        for mark_s, broken in zip(marks_s, np.diff(afresh, prepend=afresh[:1]), strict=True)
        if broken or np.abs(samas_s - mark_s).min() > _FARTHEST_TAP_S
    )


def _weakest_sama_s(
    times_s: Floats, numbers: Floats, confidence: Floats, marks_s: Sequence[float]
) -> float | None:
    """The unmarked sama amid the most doubt."""
    doubt = ndimage.gaussian_filter1d(1 - confidence, 24, mode="constant") * (numbers == 1)
    for mark_s in marks_s:
        doubt[np.abs(times_s - mark_s) <= SAME_MARK_S] = 0
    return round(float(times_s[doubt.argmax()]), 2) if doubt.max() > 0.05 else None


def _misfit_note(tala: Tala, unfit_s: Sequence[float], tempo_factor: float, *, named: bool) -> str:
    if not unfit_s:
        return ""
    listed = ", ".join(f"{each:.1f}" for each in unfit_s[:5])
    name = tala.name if named else f"the likeliest tāla, {tala.name},"
    blamed = "the tāla" if tempo_factor == 1 else "the tāla or the tempo factor"
    return (
        f"At a steady tempo, whole cycles of {name} do not lead to the sama marked at "
        f"{listed} s. Move or delete it or its neighbour, or correct {blamed}."
    )


def _note(*, named: bool, numbered: bool, marked: bool) -> str:
    if numbered:
        return ""
    if marked or not named:
        return "The tāla is not sure. Give it, so that marked samas can number the beats."
    return "Sama is not sure. Mark one to number the beats."
