"""Bringing one recording up to date: run what is stale, in order, and commit each as it ends."""

import logging
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

from django.db import transaction

from analysis.audio import Audio
from analysis.errors import AnalysisError
from analysis.io.audio import decode_audio, probe_audio
from analysis.method import Analysis, Method
from analysis.networks.identity import weights_identity
from analysis.sound_tracks import likeliest_sound_track
from analysis.suite import ANALYSES, Outcome, plan, run_analysis
from analysis.traces import Traces
from mirdb.catalog import leftovers, neurons, originals, outages, repair, results, store, watchdog
from mirdb.catalog.assets import AssetRecipe, recipes_for
from mirdb.catalog.fingerprints import digest
from mirdb.catalog.models import Recording, Run, Track
from mirdb.catalog.plain import plain_json
from mirdb.catalog.saving import file_names, save_asset, save_run
from mirdb.catalog.scheduling import lock
from mirdb.catalog.signals import recording_changed
from mirdb.jobs.claims import Claim
from mirdb.jobs.options import curators_options

logger = logging.getLogger(__name__)


def bring_up_to_date(claim: Claim) -> str:
    """Returns what failed, in words, or nothing."""
    recording = Recording.objects.get(pk=claim.pk).specific
    leftovers.clear_results(recording, claim.key)
    if lost := repair.lost_files(recording):
        repair.mark_lost(recording, lost)
    try:
        originals.file_of(recording).open().close()
        if isinstance(recording, Track) and recording.sound_track == Track.UNCHOSEN:
            _choose_sound_track(recording, claim)
        return _Update(recording, claim).run()
    except store.Lost as error:
        logger.warning("%s is missing or damaged.", error.filename)
        if error.filename == recording.original.name:
            return repair.NEEDS_ORIGINAL
        repair.rebuild(recording, [error.filename])  # which asks for another pass
        return "A stored result is missing or damaged."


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


class _Inputs(Mapping[str, Outcome]):
    """What each analysis hands to later ones. A stored result is read only if one asks for it."""

    def __init__(
        self, recording: Recording, corrections: dict[str, Any], source: Callable[[], Any]
    ) -> None:
        self.recording = recording
        self.source = source
        self.curated = {
            analysis: corrections[field]
            for analysis, field in results.REPLACED_BY.items()
            if field in corrections
        }
        self.runs: dict[str, Run] = {}
        self.held: dict[str, Any] = {}

    def identity(self, name: str) -> Any:
        """Changes whenever the input does."""
        if name in self.curated:
            return self.curated[name]
        return self.runs[name].fingerprint, self.runs[name].status

    def is_done(self, name: str) -> bool:
        return name in self.runs and (name in self.curated or self.runs[name].status == "done")

    def __getitem__(self, name: str) -> Outcome:
        run: Any = self.runs[name]
        if name in self.curated:
            result = results.curated_result(self.recording, name, self.curated[name])
            return Outcome(name, run.method, run.version, "done", result)
        if name not in self.held:
            self.held[name] = run.load(self.source)
        return Outcome(name, run.method, run.version, run.status, self.held[name], run.reason)

    def __iter__(self) -> Iterator[str]:
        return iter(self.runs)

    def __len__(self) -> int:
        return len(self.runs)


class _Update:
    """One pass over a recording. What changes meanwhile is left to the pass that it asks for."""

    def __init__(self, recording: Recording, claim: Claim) -> None:
        self.recording = recording
        self.claim = claim
        self.corrections = results.corrections_of(recording)
        self.inputs = _Inputs(recording, self.corrections, lambda: self.source)
        self.runs = {(run.analysis, run.method): run for run in recording.runs.all()}
        self.assets = {asset.name: asset for asset in recording.assets.all()}
        traces = self.assets.get(results.TRACES)
        if traces and traces.fingerprint == repair.LOST:
            claim.begin("reading")
            traces = self.assets[results.TRACES] = neurons.store_again(recording, claim.key)
        sound_track = getattr(recording, "sound_track", None)
        reading = traces.fingerprint if traces else "" if sound_track is None else str(sound_track)
        self.source_identity = recording.sha256, reading
        self.failures: list[str] = []

    def run(self) -> str:
        kind: Any = self.recording.kind
        recipes = recipes_for(kind)
        self._drop_lost_runs()
        self._build(recipe for recipe in recipes if not recipe.needs)
        asked_for = {name for name, _ in self.runs if name in ANALYSES}
        analyses = plan(kind, asked_for | {analysis.name for analysis in plan(kind)})
        for analysis in analyses:
            run = self.inputs.runs[analysis.name] = self._analyse(analysis, analysis.method())
            # A failure that only follows from another adds nothing to the message.
            follows = any(self.inputs.runs[need].status == "failed" for need in analysis.needs)
            if run.status == Run.Status.FAILED and not (follows or analysis.on_request):
                self.failures.append(f"{analysis.name}: {run.reason}")
        self._build(recipe for recipe in recipes if recipe.needs)
        for analysis in analyses:
            for method in analysis.methods[1:]:
                if (analysis.name, method.name) in self.runs:
                    self._analyse(analysis, method)
        return "\n".join(self.failures)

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
        name, is_default = analysis.name, method == analysis.method()
        options = curators_options(self.recording, name, method, self.corrections)
        inputs = {need: self.inputs.identity(need) for need in method.inputs() if need in ANALYSES}
        made_by = (
            (method.version, weights) if (weights := weights_identity(method)) else method.version
        )
        fingerprint = digest(
            self.source_identity, method.name, made_by, method.options() | options, inputs
        )
        run = self.runs.get((name, method.name))
        if run and run.fingerprint == fingerprint and run.is_default == is_default:
            return run

        source = self.source
        self.claim.begin(f"{name}={method.name}")
        started = time.monotonic()
        outcome = run_analysis(name, source, self.inputs, method=method.name, parameters=options)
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
            inputs = {need: self.inputs.identity(need) for need in recipe.needs}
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

    def _make(self, recipe: AssetRecipe) -> tuple[Any, str]:
        """The asset's value, or why there is none."""
        source = self.source
        self.claim.begin(recipe.name)
        needed = {need: self.inputs[need].result for need in recipe.needs}
        try:
            return recipe.load()(source, **needed), ""
        except AnalysisError as error:
            return None, str(error)
        except Exception as error:
            if isinstance(error, OSError) or outages.is_passing(error):
                raise
            logger.exception("recording %d: %s failed", self.recording.pk, recipe.name)
            return None, f"{type(error).__name__}: {error}"
