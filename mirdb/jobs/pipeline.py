"""Bringing one recording up to date: run what is stale, in order, and commit each as it ends."""

import logging
import time
from collections import ChainMap
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

from django.db import transaction
from django.utils import timezone

from analysis.audio import Audio
from analysis.errors import AnalysisError
from analysis.io.audio import decode_audio, probe_audio
from analysis.method import Analysis, Method
from analysis.networks.identity import weights_identity
from analysis.pieces import excerpt, joined, with_neighbours
from analysis.sound_tracks import likeliest_sound_track
from analysis.suite import ANALYSES, Outcome, plan, run_analysis, why_empty
from analysis.traces import Traces
from mirdb.catalog import (
    leftovers,
    neurons,
    originals,
    outages,
    pieces,
    pitch_edits,
    repair,
    results,
    store,
    watchdog,
)
from mirdb.catalog.assets import AssetRecipe, recipes_for
from mirdb.catalog.fingerprints import digest
from mirdb.catalog.models import Recording, Run, Status, Track
from mirdb.catalog.plain import plain_json, plain_text
from mirdb.catalog.saving import file_names, save_asset, save_run
from mirdb.catalog.scheduling import lock
from mirdb.catalog.signals import recording_changed
from mirdb.jobs.claims import Claim
from mirdb.jobs.inputs import Inputs, outcome_like
from mirdb.jobs.options import curators_options

logger = logging.getLogger(__name__)

_JOINED = "Joined from the tape's pieces. The summary is that of the longest."


def bring_up_to_date(claim: Claim) -> str:
    """Returns what failed, in words, or nothing."""
    recording = Recording.objects.get(pk=claim.pk).specific
    _tidy(recording, claim)
    try:
        originals.file_of(recording).open().close()
        if isinstance(recording, Track) and recording.sound_track == Track.UNCHOSEN:
            _choose_sound_track(recording, claim)
        return _Update(recording, claim).run()
    except store.Lost as error:
        logger.warning("%s is missing or damaged.", error.filename)
        if error.filename == recording.original.name:
            return repair.NEEDS_ORIGINAL
        owner = repair.recording_with(error.filename) or recording  # it may be a piece
        repair.rebuild(owner, [error.filename])  # which asks for another pass
        return "A stored result is missing or damaged."


def _tidy(recording: Recording, claim: Claim) -> None:
    leftovers.clear_results(recording, claim.key)
    if lost := repair.lost_files(recording):
        repair.mark_lost(recording, lost)


def _choose_sound_track(track: Track, claim: Claim) -> None:
    claim.begin("choosing a sound track")
    with originals.checked_copy(track) as path:
        tracks = len(probe_audio(path, name=track.file_name).usable_tracks)
        cpu_s = watchdog.allowance_s(track.size_bytes, duration_s=track.duration_s)
        with watchdog.limited_to(tracks * cpu_s):
            track.sound_track = likeliest_sound_track(path, track.file_name)
    Track.objects.filter(pk=track.pk, sound_track=Track.UNCHOSEN).update(
        sound_track=track.sound_track
    )


class _Update:
    """One pass over a recording. What changes meanwhile is left to the pass that it asks for."""

    def __init__(self, recording: Recording, claim: Claim) -> None:
        self.recording = recording
        self.claim = claim
        self.corrections = results.corrections_of(recording)
        self.inputs = Inputs(recording, self.corrections, lambda: self.source)
        self.runs = {(run.analysis, run.method): run for run in recording.runs.all()}
        self.assets = {asset.name: asset for asset in recording.assets.all()}
        traces = self.assets.get(results.TRACES)
        if traces and traces.fingerprint == repair.LOST:
            claim.begin("reading")
            traces = self.assets[results.TRACES] = neurons.store_again(recording, claim.key)
        sound_track = getattr(recording, "sound_track", None)
        reading = traces.fingerprint if traces else "" if sound_track is None else str(sound_track)
        self.source_identity: tuple[Any, ...] = recording.sha256, reading
        self.failures: list[str] = []

    def run(self) -> str:
        kind: Any = self.recording.kind
        recipes = recipes_for(kind)
        self._drop_lost_runs()
        self._build(recipe for recipe in recipes if not recipe.needs)
        asked_for = {name for name, _ in self.runs if name in ANALYSES}
        analyses = plan(kind, asked_for | {analysis.name for analysis in plan(kind)})
        for analysis in analyses:
            self._analyse_by_default(analysis)
        self._build(recipe for recipe in recipes if recipe.needs)
        self._analyse_as_asked(analyses)
        while self.pieces:  # each is let go of, with the sound that it has resampled
            (piece := self.pieces.pop(0)).finish(analyses)
            self.failures += [f"{piece.recording.title}: {each}" for each in piece.failures]
        return "\n".join(self.failures)

    @cached_property
    def pieces(self) -> list["_PieceUpdate"]:
        """Settled when the first analysis of each piece is due, which is after `sections`."""
        tape = self.recording
        if not isinstance(tape, Track):
            return []
        with transaction.atomic():
            lock(tape, self.claim.key)
            pieces.follow_proposal(tape)
            pieces.drop_results_set_aside(tape)
            results.pieces_in_use(tape).update(asked_again=False)
            in_use = list(results.pieces_in_use(tape))
            tape.piece_count = len(in_use)
        for piece in in_use:
            _tidy(piece, self.claim)
        return [_PieceUpdate(piece, self) for piece in in_use]

    def _analyse_by_default(self, analysis: Analysis) -> None:
        run = self.inputs.runs[analysis.name] = self._analyse(analysis, analysis.method())
        # A failure that only follows from another adds nothing to the message.
        follows = any(self._run_of(need).status == "failed" for need in analysis.needs)
        is_joined = analysis.per_piece and self.pieces
        if run.status == Run.Status.FAILED and not (follows or analysis.on_request or is_joined):
            self.failures.append(f"{analysis.name}: {run.reason}")

    def _analyse_as_asked(self, analyses: Iterable[Analysis]) -> None:
        for analysis in analyses:
            for method in analysis.methods[1:]:
                if (analysis.name, method.name) in self.runs:
                    self._analyse(analysis, method)

    def _run_of(self, name: str) -> Run:
        return self.inputs.runs[name]

    def _drop_lost_runs(self) -> None:
        """Storing one result reads others, so all go first; but only if they can be made again."""
        lost = [run for run in self.runs.values() if run.fingerprint == repair.LOST]
        if not (lost and self.source):
            return
        with transaction.atomic():
            lock(self.recording, self.claim.key)
            for run in lost:
                leftovers.discard(file_names(run.manifest))
                run.manifest, run.status, run.fingerprint = None, Run.Status.QUEUED, ""
                Run.objects.filter(pk=run.pk).update(
                    manifest=None, status=run.status, fingerprint=""
                )

    @cached_property
    def source(self) -> Audio | Traces:
        """Read once, and only when something is stale."""
        self.claim.begin("reading")
        if not isinstance(self.recording, Track):
            traces: Traces = self.assets[results.TRACES].load()
            return traces
        track = self.recording
        cpu_s = watchdog.allowance_s(track.size_bytes, duration_s=track.duration_s)
        with originals.checked_copy(track) as path, watchdog.limited_to(cpu_s):
            audio = decode_audio(path, name=track.file_name, sound_track=track.sound_track)
        # A header's length can be wrong; this one is counted.
        with transaction.atomic():
            warnings = plain_json(audio.warnings)
            if self.claim.row.update(duration_s=audio.duration_s, warnings=warnings):
                Track.objects.filter(pk=track.pk).update(
                    rate_hz=audio.rate_hz, channels=audio.channels
                )
                recording_changed.send(Track, recording=track)
        return audio

    def _analyse(self, analysis: Analysis, method: Method) -> Run:
        if analysis.per_piece and self.pieces:
            return self._join(analysis, method)
        options = curators_options(self.recording, analysis.name, method, self.corrections)
        inputs = self._identities(analysis, method)
        made_by = (
            (method.version, weights) if (weights := weights_identity(method)) else method.version
        )
        fingerprint = digest(
            self.source_identity, method.name, made_by, method.options() | options, inputs
        )
        if run := self._current(analysis, method, fingerprint):
            return run
        make = partial(self._runner(analysis.name), method=method.name, parameters=options)
        return self._renew(analysis, method, fingerprint, make)

    def _identities(self, analysis: Analysis, method: Method) -> dict[str, Any]:
        return {need: self.inputs.identity(need) for need in method.inputs() if need in ANALYSES}

    def _runner(self, name: str) -> Callable[..., Outcome]:
        return partial(run_analysis, name, self.source, self.inputs)

    def _join(self, analysis: Analysis, method: Method) -> Run:
        """Analyse each piece. The tape gets all their results on its clock, to draw and export."""
        runs = {piece.span: piece.analysed(analysis, method) for piece in self.pieces}
        fingerprint = digest([(run.fingerprint, run.status) for run in runs.values()])

        def make() -> Outcome:
            done = {span: run for span, run in runs.items() if run.status == Run.Status.DONE}
            like: Any = next(iter((done or runs).values()))
            result = joined([run.load() for run in done.values()], list(done)) if done else None
            return outcome_like(like, result, _JOINED if done else like.reason)

        current = self._current(analysis, method, fingerprint)
        return current or self._renew(analysis, method, fingerprint, make)

    def _current(self, analysis: Analysis, method: Method, fingerprint: str) -> Run | None:
        run, is_default = self.runs.get((analysis.name, method.name)), method == analysis.method()
        is_current = run and run.fingerprint == fingerprint and run.is_default == is_default
        return run if is_current else None

    def _renew(
        self, analysis: Analysis, method: Method, fingerprint: str, make: Callable[[], Outcome]
    ) -> Run:
        name, is_default = analysis.name, method == analysis.method()
        self.claim.begin(f"{name}={method.name}")
        started = time.monotonic()
        outcome = make()
        elapsed_s = time.monotonic() - started
        if outcome.error and (
            outages.is_passing(outcome.error) or isinstance(outcome.error, store.Lost)
        ):
            raise outcome.error
        outages.await_database()
        run = save_run(
            self.recording,
            outcome,
            fingerprint=fingerprint,
            elapsed_s=elapsed_s,
            claim=self.claim.key,
        )
        self.claim.made_progress()
        logger.debug("recording %d: %s %s", self.recording.pk, run, run.status)
        self.runs[name, method.name] = run
        if is_default:
            self.inputs.held[name] = outcome.result
        return run

    def _build(self, recipes: Iterable[AssetRecipe]) -> None:
        for recipe in recipes:
            asset = self.assets.get(recipe.name)
            if not all(map(self.inputs.is_done, recipe.needs)):
                if asset:
                    asset.delete()
                continue
            inputs = {need: self.inputs.identity(need) for need in self._given_to(recipe)}
            fingerprint = digest(self.source_identity, recipe.version, inputs)
            if asset is None or asset.fingerprint != fingerprint:
                value, reason = self._make(recipe)
                outages.await_database()
                asset = save_asset(
                    self.recording,
                    recipe.name,
                    value,
                    version=recipe.version,
                    fingerprint=fingerprint,
                    reason=reason,
                    claim=self.claim.key,
                )
                self.claim.made_progress()
            if asset.reason:
                self.failures.append(f"{recipe.name}: {asset.reason}")

    def _given_to(self, recipe: AssetRecipe) -> list[str]:
        return [*recipe.needs, *filter(self.inputs.is_done, recipe.uses)]

    def _needed(self, name: str) -> Any:
        return self.inputs[name].result

    def _make(self, recipe: AssetRecipe) -> tuple[Any, str]:
        """The asset's value, or why there is none."""
        source = self.source
        self.claim.begin(recipe.name)
        needed = dict.fromkeys(recipe.uses)
        needed |= {need: self._needed(need) for need in self._given_to(recipe)}
        try:
            return recipe.load()(source, **needed), ""
        except AnalysisError as error:
            return None, str(error)
        except Exception as error:
            if isinstance(error, OSError) or outages.is_passing(error):
                raise
            logger.exception("recording %d: %s failed", self.recording.pk, recipe.name)
            return None, f"{type(error).__name__}: {error}"


class _PieceUpdate(_Update):
    """One pass over a piece, within its tape's. It never runs an analysis of the whole file."""

    def __init__(self, piece: Track, tape: _Update) -> None:
        super().__init__(piece, tape.claim)
        self.tape, self.pieces = tape, []
        self.span = piece.start_s, piece.end_s
        self.source_identity = (*tape.source_identity, self.span)
        # As the tape's pass read them, whatever a curator has done since.
        self.inputs.pitch_edits = pitch_edits.within(tape.inputs.pitch_edits, piece)
        self._drop_lost_runs()

    @cached_property
    def source(self) -> Any:
        return excerpt(self.tape.source, *self.span)

    def analysed(self, analysis: Analysis, method: Method) -> Run:
        if method != analysis.method():
            return self._analyse(analysis, method)
        self._analyse_by_default(analysis)
        return self.inputs.runs[analysis.name]

    def finish(self, analyses: list[Analysis]) -> None:
        """Give it what its page shows of the tape's results, and its own sound."""
        self._analyse_as_asked(each for each in analyses if each.per_piece)
        for analysis in analyses:
            if not (analysis.per_piece or analysis.on_request):
                self.inputs.runs[analysis.name] = self._cut(analysis)
        self._build(recipes_for(self.recording.kind))
        with transaction.atomic():
            lock(self.recording, self.claim.key)
            Recording.objects.filter(pk=self.recording.pk, asked_again=False).update(
                status=Status.FAILED if self.failures else Status.DONE,
                error=plain_text("\n".join(self.failures)),
                finished_at=timezone.now(),
            )

    def _cut(self, analysis: Analysis) -> Run:
        name, method, whole = analysis.name, analysis.method(), self.tape.inputs
        fingerprint = digest(self.span, whole.unedited_identity(name), whole.runs[name].fingerprint)

        def make() -> Outcome:
            outcome = whole.unedited(name)
            cut = replace(outcome_like(whole.runs[name], None), status=outcome.status)
            if outcome.result is None or store.sound_fields(whole.runs[name].manifest):
                return cut
            result = excerpt(outcome.result, *self.span)
            if reason := why_empty(result):
                return replace(cut, status="skipped", reason=reason)
            return replace(cut, result=result, reason="")

        current = self._current(analysis, method, fingerprint)
        return current or self._renew(analysis, method, fingerprint, make)

    def _needed(self, name: str) -> Any:
        """Stems are not stored again, so they are cut when they are wanted."""
        if ANALYSES[name].per_piece:
            return super()._needed(name)
        return excerpt(self.tape.inputs[name].result, *self.span)

    def _run_of(self, name: str) -> Run:
        return self._inputs_with(name).runs[name]

    def _identities(self, analysis: Analysis, method: Method) -> dict[str, Any]:
        needs = [*method.inputs(), *(["sections"] if analysis.borrows else [])]
        span = self.span
        if analysis.borrows and self.tape.inputs.pitch_edits:
            sections: Any = self.tape.inputs["sections"].result
            span = with_neighbours(span, sections) if sections else span
        return {
            name: self._inputs_with(name).identity(name, span) for name in needs if name in ANALYSES
        }

    def _inputs_with(self, name: str) -> Inputs:
        return self.inputs if ANALYSES[name].per_piece else self.tape.inputs

    def _runner(self, name: str) -> Callable[..., Outcome]:
        """Until `finish` has cut the tape's results, the piece's inputs are only its own."""
        earlier: Any = ChainMap(self.inputs, self.tape.inputs)  # type: ignore[arg-type]
        return partial(run_analysis, name, self.tape.source, earlier, span=self.span)
