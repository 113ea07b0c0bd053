"""Running analyses in the order of their needs."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

from analysis.audio import Audio
from analysis.errors import AnalysisError, InputError, Skipped
from analysis.io.recording import read_recording
from analysis.method import Analysis, Method, Result, Source
from analysis.networks.identity import weights_identity
from analysis.pieces import Span, excerpt, joined, with_neighbours
from analysis.registry import ANALYSES
from analysis.results.onsets import Onsets
from analysis.results.pitch import NO_VOICE, Pitch
from analysis.results.strokes import Strokes
from analysis.samples import as_times_s
from analysis.traces import Traces

logger = logging.getLogger(__name__)

_NEAR_AN_EDGE_S = 0.15  # a time that is given this far outside a piece is taken as its start

Status = Literal["done", "skipped", "failed"]

SHORTEST_AUDIO_S = 1.0
SILENCE_PEAK = 1e-6  # -120 dBFS


@dataclass(frozen=True)
class Outcome:
    """How one run of one method ended."""

    analysis: str
    method: str
    version: int
    status: Status
    result: Result | None = None
    reason: str = ""
    parameters: Mapping[str, Any] = field(default_factory=dict)
    error: OSError | None = None  # behind a failure that may be the machine's, such as a full disk
    weights: str = ""  # see `weights_identity`
    refused: bool = False  # whether it failed because an option or the input is unusable
    pieces: tuple["Outcome", ...] = ()  # on a tape, each piece's own, with times from its start

    def report(self) -> dict[str, Any]:
        """This analysis's entry in result.json."""
        report = {
            "status": self.status,
            "reason": self.reason,
            "method": self.method,
            "version": self.version,
            "weights": self.weights,
            "parameters": dict(self.parameters),
            "summary": self.result.summary() if self.result else {},
        }
        if self.pieces:
            own = ("status", "reason", "summary")
            report["pieces"] = [{key: each.report()[key] for key in own} for each in self.pieces]
        return report


def analysis_named(name: str) -> Analysis:
    if not isinstance(name, str) or name not in ANALYSES:
        raise InputError(f"There is no analysis {name!r}. Choose from: {', '.join(ANALYSES)}.")
    return ANALYSES[name]


def source_of(recording: Audio | Traces) -> Source:
    if not isinstance(recording, Audio | Traces):
        raise InputError(
            f"A {type(recording).__name__} is not a recording. Wrap samples in "
            "Audio.from_array(samples, rate_hz), or read traces with read_traces."
        )
    return "audio" if isinstance(recording, Audio) else "traces"


def plan(
    source: Source,
    only: str | Iterable[str] | None = None,
    methods: Mapping[str, str] | None = None,
) -> list[Analysis]:
    """The analyses to run, in order: those named and all that they need, or else the usual ones.

    Where the `methods` chosen do without the concert network, it is not run for `sections` alone.
    """
    wanted = set(named := _names(only))
    for analysis in reversed(ANALYSES.values()):
        if analysis.name in wanted:
            wanted.update(analysis.needs)
    others = (ANALYSES[name].method((methods or {}).get(name)) for name in wanted - {"sections"})
    if "sections" not in named and not any("concert" in each.weights for each in others):
        wanted.discard("sections")
    return [each for each in ANALYSES.values() if each.name in wanted and each.source == source]


def run_analysis(
    name: str,
    recording: Audio | Traces,
    earlier: Mapping[str, Outcome],
    *,
    method: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    span: Span | None = None,
) -> Outcome:
    """Run one method on the outcomes of the analyses that it needs.

    With `span`, it runs on that piece of a tape, and times count from the piece's start. `earlier`
    then has the piece's own outcomes of the analyses that run on each piece, and else the tape's.
    An unknown name raises InputError. Whatever goes wrong in the method itself is an outcome.
    """
    chosen = analysis_named(name).method(method)
    options = _options(name, chosen, parameters or {})
    weights = weights_identity(chosen)

    def outcome(status: Status, result: Result | None = None, reason: str = "") -> Outcome:
        return Outcome(
            name, chosen.name, chosen.version, status, result, reason, options, weights=weights
        )

    try:
        if span and isinstance(recording, Audio):
            span = _heard_span(name, span, earlier)
            recording = recording.excerpt(*span)
        if isinstance(recording, Audio):
            _require_sound(recording)
        arguments = {
            wanted: recording
            if wanted == source_of(recording)
            else _input(wanted, earlier, span, required=required)
            for wanted, required in chosen.inputs().items()
        }
        return outcome("done", chosen.load()(**arguments, **options))
    except Skipped as nothing:
        return outcome("skipped", reason=str(nothing))
    except AnalysisError as error:
        return replace(outcome("failed", reason=str(error)), refused=isinstance(error, InputError))
    except Exception as error:
        logger.exception("%s=%s failed", name, chosen.name)
        # An OSError's own text names a path on the server, and visitors can read the reason.
        cause = error.strerror if isinstance(error, OSError) and error.strerror else error
        failed = outcome("failed", reason=f"{type(error).__name__}: {cause}")
        return replace(failed, error=error if isinstance(error, OSError) else None)


def run_suite(
    recording: Audio | Traces | str | os.PathLike[str],
    *,
    only: str | Iterable[str] | None = None,
    methods: Mapping[str, str] | None = None,
    parameters: Mapping[str, Mapping[str, Any]] | None = None,
) -> Iterator[Outcome]:
    """Run the planned analyses on a recording or a file, yielding each outcome as it ends.

    `methods` and `parameters` are keyed by analysis, and naming an analysis in either asks for it.
    A wrong name raises InputError before any work is done. Analyses of the other kind of recording
    are passed over, so one choice serves a mix of sound and traces. `sections`, which most analyses
    need, runs unseen where `only` leaves it out.
    """
    wanted = asked_for(only, methods, parameters)
    chosen, options = methods or {}, parameters or {}
    if isinstance(recording, str | os.PathLike):
        recording = read_recording(Path(recording))
    planned = plan(source_of(recording), wanted, chosen)

    def run(recording: Audio | Traces) -> Iterator[Outcome]:
        outcomes: dict[str, Outcome] = {}
        for name in (analysis.name for analysis in planned):
            runner = _run_on_pieces if ANALYSES[name].per_piece else run_analysis
            outcomes[name] = runner(
                name, recording, outcomes, method=chosen.get(name), parameters=options.get(name)
            )
            if name != "sections" or name in wanted:
                yield outcomes[name]

    return run(recording)


def asked_for(
    only: str | Iterable[str] | None,
    methods: Mapping[str, str] | None = None,
    parameters: Mapping[str, Mapping[str, Any]] | None = None,
) -> list[str]:
    """The analyses that `run_suite`'s arguments name, once all their names have been checked."""
    methods, parameters = methods or {}, parameters or {}
    if not isinstance(methods, Mapping):
        raise InputError("Give methods by analysis, as in {'pitch': 'modgd'}.")
    if not isinstance(parameters, Mapping) or not all(
        isinstance(each, Mapping | None) for each in parameters.values()
    ):
        raise InputError("Give options by analysis, as in {'pitch': {'low_hz': 80}}.")
    for name in (*methods, *parameters):
        method = analysis_named(name).method(methods.get(name))
        if given := parameters.get(name):
            _options(name, method, given)
    return [*_names(only), *methods, *parameters]


def _names(only: str | Iterable[str] | None) -> list[str]:
    if only is None:
        return [name for name, analysis in ANALYSES.items() if not analysis.on_request]
    if isinstance(only, str):
        only = only.replace(",", " ").split()
    return [analysis_named(name).name for name in (only if isinstance(only, Iterable) else [only])]


def _options(name: str, method: Method, given: Mapping[str, Any]) -> dict[str, Any]:
    options = method.options()
    if unknown := [key for key in given if key not in options]:
        raise InputError(
            f"{name}={method.name} has no option {unknown[0]!r}. "
            f"Its options: {', '.join(options) or 'none'}."
        )
    return options | dict(given)


def _run_on_pieces(
    name: str,
    recording: Audio | Traces,
    earlier: Mapping[str, Outcome],
    *,
    method: str | None,
    parameters: Mapping[str, Any] | None,
) -> Outcome:
    sections: Any = earlier["sections"].result if "sections" in earlier else None
    spans = sections.pieces() if sections else []
    if len(spans) < 2:
        return run_analysis(name, recording, earlier, method=method, parameters=parameters)
    chosen = ANALYSES[name].method(method)
    given = _options(name, chosen, parameters or {})
    try:
        for key in ANALYSES[name].times:
            _require_times_before(recording.duration_s, given.get(key))
    except InputError as error:
        refusal = Outcome(name, chosen.name, chosen.version, "failed", None, str(error), given)
        return replace(refusal, refused=True)
    pieces = tuple(
        run_analysis(
            name,
            recording,
            {key: each.pieces[place] if each.pieces else each for key, each in earlier.items()},
            method=method,
            parameters={
                key: _times_within(value, span) if key in ANALYSES[name].times else value
                for key, value in given.items()
            },
            span=span,
        )
        for place, span in enumerate(spans)
    )
    done = [(each, span) for each, span in zip(pieces, spans, strict=True) if each.result]
    failed = [each for each in pieces if each.status == "failed"]
    whole = next((each for each in failed if each.refused), None)
    if not whole and done:
        result = joined([each.result for each, _ in done], [span for _, span in done])
        whole = replace(done[0][0], result=result)
    return replace(whole or (failed or pieces)[0], parameters=given, pieces=pieces)


def _require_times_before(end_s: float, times_s: Any) -> None:
    if (last_s := max(as_times_s(times_s), default=0)) > end_s + _NEAR_AN_EDGE_S:
        raise InputError(f"Give times from 0 to {end_s:.1f} s, not {last_s:g}.")


def _times_within(times_s: Any, span: Span) -> Any:
    """Those of an option's times that lie in the piece, from its start."""
    if times_s is None:
        return None
    first_s = span[0] - _NEAR_AN_EDGE_S
    inside = [max(each - span[0], 0.0) for each in as_times_s(times_s) if first_s <= each < span[1]]
    return (inside[0] if isinstance(times_s, int | float) else inside) if inside else None


def _heard_span(name: str, span: Span, earlier: Mapping[str, Outcome]) -> Span:
    sections: Any = ANALYSES[name].borrows and "sections" in earlier and earlier["sections"].result
    return with_neighbours(span, sections) if sections else span


def _input(
    name: str, earlier: Mapping[str, Outcome], span: Span | None, *, required: bool
) -> Result | None:
    if name not in earlier and not required:
        return None
    result = _result_of(earlier[name], required=required)
    if not span or ANALYSES[name].per_piece:
        return result
    result = excerpt(result, *span)
    if reason := why_empty(result):
        return _result_of(Outcome(name, "", 0, "skipped", None, reason), required=required)
    return result


def why_empty(cut: Any) -> str:
    """Why a piece's stretch of a tape's result counts as skipped, if it has nothing in it."""
    if isinstance(cut, Onsets | Strokes) and not len(cut.times_s):
        return "No percussion was heard."
    return NO_VOICE if isinstance(cut, Pitch) and not cut.voiced.any() else ""


def _result_of(outcome: Outcome, *, required: bool) -> Result | None:
    if outcome.status == "failed":
        raise AnalysisError(f"It needs {outcome.analysis}, which failed.")
    if outcome.status == "skipped" and required:
        raise Skipped(outcome.reason)
    return outcome.result


def _require_sound(audio: Audio) -> None:
    if audio.duration_s < SHORTEST_AUDIO_S:
        raise Skipped("The recording is shorter than one second.")

    def varies() -> bool:
        ranges = (block.samples.max(axis=0) - block.samples.min(axis=0) for block in audio.blocks())
        return any(each.max() > 2 * SILENCE_PEAK for each in ranges)

    if not audio.derived("has sound", varies):
        raise Skipped("The recording is silent.")
