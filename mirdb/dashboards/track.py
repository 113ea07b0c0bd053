"""The track page. It lists what there is to show; its scripts fetch the data from the API."""

from collections.abc import Mapping, Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from analysis.results.melody import SVARAS
from analysis.results.nasality import Passage
from analysis.rhythm.talas import shipped_talas
from analysis.suite import ANALYSES
from mirdb.catalog.access import is_curator
from mirdb.catalog.access_levels import allows
from mirdb.catalog.corrections import TONIC_RANGE_HZ
from mirdb.catalog.models import Access, Kind, Run, TalaDefinition, Track
from mirdb.catalog.results import corrections_of
from mirdb.dashboards.lanes import lanes_of
from mirdb.dashboards.pieces import pieces_context
from mirdb.dashboards.ragas import raga_context
from mirdb.dashboards.samas import editor_data, grid_context
from mirdb.dashboards.tags import tags_of
from mirdb.listening import previews, spectrogram
from mirdb.listening.downloads import EVERYTHING, downloads_for
from mirdb.search.places import Places
from mirdb.search.similar import Similar, similar_melodies, similar_voices
from mirdb.search.tracks import TRACKS

_PER_PIECE = [name for name, analysis in ANALYSES.items() if analysis.per_piece]
SIMILAR_SHOWN = 5
PASSAGES_SHOWN = 3
STEM_TITLES = {"vocals": "Voice", "percussion": "Percussion", "other": "The rest"}


@require_safe
def track_page(request: HttpRequest, pk: int) -> HttpResponse:
    track = get_object_or_404(Track.objects.visible_to(request.user), id=pk)
    order = {name: place for place, name in enumerate(ANALYSES)}
    runs = sorted(
        track.runs.all(), key=lambda run: (order.get(run.analysis, len(order)), not run.is_default)
    )
    # Joined from a tape's pieces: they are drawn, but no one summary is true of them all.
    joined = [run for run in runs if track.piece_count and run.analysis in _PER_PIECE]
    for run in joined:
        run.summary, run.reason = {}, "" if run.manifest else run.reason
    default = {run.analysis: run for run in runs if run.is_default and run not in joined}
    done = {name: run for name, run in default.items() if run.status == Run.Status.DONE}
    corrections = corrections_of(track)
    may_edit = is_curator(request.user)
    may_hear = allows(track, request.user, Access.LISTEN)
    raga = raga_context(track, done, request.user)
    context: dict[str, Any] = {
        "raga": raga,
        "track": track,
        "collections": track.collections.visible_to(request.user),
        "runs": runs,
        "default": default,
        "done": done,
        "corrections": corrections,
        "tags": tags_of(track, default, corrections),
        "lanes": lanes_of(runs, with_onsets=may_edit or "onsets" in corrections),
        "stems": STEM_TITLES,
        "voice_passages": _voice_passages(done.get("gender")),
        "nasality_place": Places(request.user).of(track),
        "nasal_passages": _nasal_passages(done.get("nasality")),
        "tonics": _tonics(done.get("tonic"), corrections.get("tonic_hz")),
        "complexity": [(each, getattr(track, each.column)) for each in TRACKS.ranges if each.group],
        "similar_voices": _alike(similar_voices(track, request.user, SIMILAR_SHOWN)),
        "similar_melodies": _alike(similar_melodies(track, request.user, SIMILAR_SHOWN)),
        "downloads": downloads_for(track, request.user),
        "everything": EVERYTHING,
        "may_edit": may_edit,
        "may_hear": may_hear,
        "data": _script_data(track, runs, done, may_hear)
        | {"may_edit": may_edit, "svaras": raga["svaras"]},
    }
    context |= pieces_context(track, done, may_edit=may_edit)
    context |= grid_context(corrections)
    if may_edit:
        context |= _curators_choices(track, runs)
        context["data"]["samas"] = editor_data(track, done.get("tala"), corrections)
    return render(request, "dashboards/track.html", context)


def _alike(nearest: list[Similar]) -> list[Similar]:
    """In a small archive the nearest may have nothing in common."""
    return [each for each in nearest if round(each.similarity, 2) > 0]


def _voice_passages(run: Run | None) -> dict[str, list[Passage]]:
    """The segments that weigh most for each voice, scored by the probability of that voice."""
    if not run:
        return {}
    starts_s, ends_s, female = map(run.value, ("starts_s", "ends_s", "female_probability"))
    groups = {}
    for voice, probability in (("female", female), ("male", 1 - female)):
        weight = (probability - 0.5) * (ends_s - starts_s)
        clearest = sorted(at for at in np.argsort(-weight)[:PASSAGES_SHOWN] if weight[at] > 0)
        if clearest:
            groups[f"Heard as {voice}"] = [
                Passage(float(starts_s[at]), float(ends_s[at]), float(probability[at]))
                for at in clearest
            ]
    return groups


def _nasal_passages(run: Run | None) -> dict[str, list[Passage]]:
    fields = {"Most nasal": "most_nasal", "Least nasal": "least_nasal"}
    groups = {heading: run.value(field) for heading, field in fields.items()} if run else {}
    return {heading: passages for heading, passages in groups.items() if passages}


def _tonics(run: Run | None, curated_hz: float | None) -> list[tuple[float, str]]:
    """The tonic in use first, then the machine's other candidates, each with what it is."""
    roles = {}
    if run:
        roles[run.summary["tonic_hz"]] = "the machine's choice"
        roles |= dict.fromkeys(run.summary.get("runners_up_hz", ()), "runner-up")
    if curated_hz:
        roles[curated_hz] = "the curator's choice"
    return sorted(roles.items(), key=lambda item: item[0] != curated_hz)


def _script_data(
    track: Track, runs: Sequence[Run], done: Mapping[str, Run], may_hear: bool
) -> dict[str, Any]:
    """What static/js/track/state.js holds. The plots are drawn again whenever it changes."""
    built = dict(track.assets.filter(manifest__isnull=False).values_list("name", "fingerprint"))
    urls: dict[str, str | None] = {
        name: reverse(f"api:track-{name}", args=[track.pk])
        for name in ("timeline", "spectrogram", "cycle", "runs", "audio", "stems", "pieces")
    }
    for name, asset in (("audio", previews.RECORDING), ("stems", previews.STEMS)):
        # A file that was made again has a new address, so that a player never mixes the two.
        urls[name] = f"{urls[name]}?v={built[asset][:8]}" if may_hear and asset in built else None
    shares = done["melody"].summary["svara_shares"] if "melody" in done else None
    sections = done["tala"].summary.get("sections", []) if "tala" in done else []
    return {
        "id": track.pk,
        "revision": track.revision,
        "duration_s": track.duration_s,
        "tonic_hz": track.tonic_hz,
        "has_preview": previews.RECORDING in built,
        "has_stems": previews.STEMS in built,
        "svara_shares": shares and [shares[svara] for svara in SVARAS],
        "section_starts": list(accumulate(sections[:-1], initial=1)),
        "spectrogram_hz": [spectrogram.LOWEST_HZ, spectrogram.HIGHEST_HZ],
        "urls": urls | {"changes": reverse("api:change-list"), "retry": reverse("api:job-retry")},
        "results": [run.fingerprint[:8] for run in runs],
    }


def _curators_choices(track: Track, runs: Sequence[Run]) -> dict[str, Any]:
    stored = {(run.analysis, run.method) for run in runs if run.status != Run.Status.FAILED}
    methods = {
        name: [each for each in analysis.methods if (name, each.name) not in stored]
        for name, analysis in ANALYSES.items()
        if analysis.source == Kind.TRACK and (analysis.per_piece or not track.tape_id)
    }
    own_talas = TalaDefinition.objects.values_list("name", flat=True)
    return {
        "tonic_range_hz": TONIC_RANGE_HZ,
        "other_methods": {name: others for name, others in methods.items() if others},
        "talas": sorted({*own_talas, *(tala.name for tala in shipped_talas())}),
    }
