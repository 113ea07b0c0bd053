"""The default tāla: find the pulse, read it as beats and a cycle, and count from sama."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.ndimage import median_filter

from analysis.arrays import Floats, Integers
from analysis.audio import Audio
from analysis.errors import InputError, Skipped
from analysis.results.stems import Stems
from analysis.results.strokes import Drum, Strokes
from analysis.results.tala import Metre
from analysis.rhythm.accents import Accents, hear_accents, on_ticks
from analysis.rhythm.choice import Choice, choose_reading, likeliest_division, plays_freely
from analysis.rhythm.counting import count_beats, doubtful_halves
from analysis.rhythm.opening import recounted
from analysis.rhythm.pulse import metered_stretches
from analysis.rhythm.strokes import faint_strokes
from analysis.rhythm.tags import tagged_gait, tagged_tala
from analysis.rhythm.talas import Tala
from analysis.rhythm.ticks import Pulse, heard_pulse, reaching

SURE_SAMA, SURE_GAIT, UNPLACED_CONFIDENCE = 0.5, 0.6, 0.4
SLOWEST_FREE_TICKS_PER_MINUTE = 170
FARTHEST_SAMA_S = 20.0  # from a pulse that is heard, which is followed that far to meet a mark
SAMA_TOLERANCE_S = 0.12
_ESTIMATE_NOTE = "Sama is an estimate. Mark one to fix the count."
_HALVES_NOTE = (
    "The beats cannot be told from the off-beats, so both are shown. Mark a sama to settle them."
)


@dataclass(frozen=True)
class _Count:
    """The beats of one metered stretch."""

    times_s: Floats
    numbers: Integers
    per_beat: int  # 2 where the half beats are listed too
    cycle_beats: int | None
    tala: Tala | None
    confidence: float
    cycle_confidence: float

    @property
    def duration_s(self) -> float:
        return float(self.times_s[-1] - self.times_s[0])


def track_tala(
    audio: Audio,
    separation: Stems,
    strokes: Strokes | None = None,
    *,
    tala: str | Mapping[str, Any] | None = None,
    sama_s: float | None = None,
    tempo_factor: float = 1.0,
) -> Metre:
    """Beats wherever a drum is heard and a pulse kept, numbered from sama where the cycle is known.

    `tala` is a name as a tag spells it, or `Tala.as_json()`. `sama_s` is the time of any one sama.
    `tempo_factor` multiplies the tempo that would be found without it.
    """
    if not isinstance(tempo_factor, int | float) or not 1 / 8 <= tempo_factor <= 8:
        raise InputError("The tempo factor must be a number from 1/8 to 8.")
    if sama_s is not None and not (
        isinstance(sama_s, int | float) and 0 <= sama_s <= audio.duration_s
    ):
        raise InputError(f"The sama must be a time from 0 to {audio.duration_s:.1f} s.")
    given, gait = (tagged_tala(tala), tagged_gait(tala)) if tala else (None, None)
    strokes = strokes or faint_strokes(audio)
    accents = hear_accents(audio, separation, strokes)
    metre = metre_of(accents, strokes.drum, given, sama_s, tempo_factor, gait)
    if tala and not given:
        metre = replace(metre, note=f"No tāla is known as “{tala}”. {metre.note}".strip())
    return replace(metre, beat_times_s=metre.beat_times_s.clip(0, audio.duration_s))


def metre_of(
    accents: Accents,
    drum: Drum,
    tala: Tala | None = None,
    sama_s: float | None = None,
    tempo_factor: float = 1.0,
    gait: int | None = None,
) -> Metre:
    stretches = [(each, heard_pulse(each, accents)) for each in metered_stretches(accents)]
    pulses = [(stretch, pulse) for stretch, pulse in stretches if pulse]
    marked = None if sama_s is None else _nearest([pulse.times_s for _, pulse in pulses], sama_s)
    counts = []
    for index, (stretch, pulse) in enumerate(pulses):
        mark_s = sama_s if index == marked else None
        reached = pulse if mark_s is None else reaching(pulse, stretch, accents, mark_s)
        counts.append(_count(accents, reached, drum, tala, mark_s, tempo_factor, gait))
    counts = [count for count in counts if len(count.times_s) >= 2]
    if not counts:
        raise Skipped("The drum keeps no steady pulse.")
    metre = _joined(counts)
    if sama_s is not None and marked is None:
        return replace(metre, note="The marked sama is where no pulse is kept, so it is not used.")
    return metre


def _nearest(pulses_s: list[Floats], sama_s: float) -> int | None:
    distances_s = [max(times_s[0] - sama_s, sama_s - times_s[-1], 0) for times_s in pulses_s]
    if min(distances_s, default=np.inf) > FARTHEST_SAMA_S:
        return None
    return int(np.argmin(distances_s))


def _count(
    accents: Accents,
    pulse: Pulse,
    drum: Drum,
    tala: Tala | None,
    sama_s: float | None,
    tempo_factor: float,
    gait: int | None,
) -> _Count:
    free = plays_freely(drum, tala)
    times_s = pulse.times_s
    if free and 60 / np.median(np.diff(times_s)) < SLOWEST_FREE_TICKS_PER_MINUTE:
        times_s = _divided(times_s, 2)  # two of these pulses may be three to a beat
    ticks = on_ticks(accents, times_s)
    division, tempo_confidence = likeliest_division(ticks, drum, tala, gait)
    per_beat = division / Fraction(tempo_factor).limit_denominator(8)
    parts = per_beat.denominator
    if sama_s is not None:
        off_s = np.abs(_divided(times_s, parts) - sama_s).min()
        if off_s > max(SAMA_TOLERANCE_S, 0.25 * 60 / ticks.per_minute / parts):
            parts *= 2  # the pulse was on the off-beats
    if parts > 1:
        ticks = on_ticks(accents, _divided(times_s, parts))
    choice = choose_reading(ticks, drum, tala, int(per_beat * parts))
    if free and not tala and tempo_confidence < SURE_GAIT:
        choice = Choice(replace(choice.reading, tala=None), named=False, confidence=0.0)
    sama_tick = None if sama_s is None else int(np.abs(ticks.times_s - sama_s).argmin())
    counted, per_listed = choice.reading.tala, 1
    entry_tick = int(ticks.times_s.searchsorted(pulse.heard_from_s))
    if counted and sama_tick is not None and sama_tick < entry_tick:
        cycle_ticks = counted.beats * choice.reading.ticks_per_beat
        ticks = recounted(accents, ticks, sama_tick, entry_tick, cycle_ticks)
    beats, numbers, sama_confidence = count_beats(ticks, choice.reading, sama_tick, free=free)
    if free and sama_s is None:
        # Only stress tells of the beat and sama, and drummers often stress the off-beat more.
        sama_confidence = min(sama_confidence, UNPLACED_CONFIDENCE)
        tempo_confidence *= UNPLACED_CONFIDENCE
        if not tala and (halves := doubtful_halves(ticks, choice.reading)) is not None:
            beats, numbers, per_listed = halves, np.zeros_like(halves), 2
    elif counted and not counted.theka and sama_s is None:
        sama_confidence = min(sama_confidence, UNPLACED_CONFIDENCE)
    if not counted or not (tala or sama_confidence >= SURE_SAMA):
        numbers = np.zeros_like(numbers)
    return _Count(
        times_s=ticks.times_s[beats],
        numbers=numbers,
        per_beat=per_listed,
        cycle_beats=counted.beats if counted else None,
        tala=counted if choice.named else None,
        confidence=min(pulse.keeping / 0.7, 1) * tempo_confidence,
        cycle_confidence=choice.confidence * sama_confidence,
    )


def _divided(times_s: Floats, parts: int) -> Floats:
    places = np.arange((len(times_s) - 1) * parts + 1) / parts
    return np.interp(places, np.arange(len(times_s)), times_s)


def _joined(counts: list[_Count]) -> Metre:
    """One result, whose cycle is the one kept for longest; other cycles' beats go unnumbered."""
    kept_s: Counter[int | None] = Counter()
    for count in counts:
        kept_s[count.cycle_beats] += round(count.duration_s) + 1
    known = [(seconds, beats) for beats, seconds in kept_s.items() if beats]
    cycle_beats = max(known)[1] if known and max(known)[0] >= kept_s.total() / 3 else None
    cyclic = [count for count in counts if cycle_beats and count.cycle_beats == cycle_beats]
    longest = max(cyclic, key=lambda count: count.duration_s, default=None)
    tala = longest.tala if longest else None

    times_s = np.concatenate([count.times_s for count in counts])
    numbers = np.concatenate([each.numbers * (each.cycle_beats == cycle_beats) for each in counts])
    per_beat = np.concatenate([np.full(len(each.times_s), each.per_beat) for each in counts])
    listed_bpm = np.concatenate([_local_tempo_bpm(count.times_s) for count in counts])
    tempo_bpm = listed_bpm / per_beat
    # Two stretches can each put a beat where they meet.
    latest_s = np.maximum.accumulate(np.r_[-np.inf, times_s[:-1]])
    apart = times_s - latest_s > 0.4 * 60 / listed_bpm
    durations_s = [count.duration_s for count in counts]
    cycle_confidence = longest.cycle_confidence if longest else 0.0
    unsure = cycle_beats and numbers.any() and cycle_confidence < SURE_SAMA
    half_beats = bool((per_beat > 1).any())
    return Metre(
        beat_times_s=times_s[apart],
        beats=numbers[apart],
        local_tempo_bpm=tempo_bpm[apart],
        # The tempo that is kept for longest, not the one with the most beats.
        tempo_bpm=float(np.quantile(tempo_bpm, 0.5, weights=1 / listed_bpm, method="inverted_cdf")),
        cycle_beats=cycle_beats,
        tala=tala.name if tala else "",
        confidence=float(np.average([each.confidence for each in counts], weights=durations_s)),
        cycle_confidence=cycle_confidence,
        sections=tala.sections if tala else (),
        note=_HALVES_NOTE if half_beats else _ESTIMATE_NOTE if unsure else "",
        half_beats=half_beats,
    )


def _local_tempo_bpm(times_s: Floats) -> Floats:
    tempo_bpm: Floats = 60 / median_filter(np.gradient(times_s), 5, mode="mirror")
    return tempo_bpm
