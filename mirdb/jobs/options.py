"""What curators have told an analysis, as the options of its method."""

from typing import Any

from analysis.method import Method
from analysis.rhythm.marks import simple_ratio
from analysis.rhythm.talas import Tala, find_tala
from analysis.spikes.indicators import known_indicator
from analysis.voice.stage import stage_fits
from mirdb.catalog.models import (
    Correction,
    NeuronRecording,
    Recording,
    Refit,
    TalaDefinition,
    Track,
)
from mirdb.catalog.ragas import RagaTable, tradition_of
from mirdb.catalog.results import TIMED, stored_traces

GRID_CORRECTIONS = (*(field.value for field in TIMED), Correction.Field.TEMPO_FACTOR.value)


def curators_options(
    recording: Recording, analysis: str, method: Method, corrections: dict[str, Any]
) -> dict[str, Any]:
    """Only those that the method has: the papers' own methods take none."""
    if analysis == "tala" and isinstance(recording, Track):
        options = _grid_options(method, corrections)
        if recording.tala:
            options["tala"] = _tala_option(recording.tala)
    elif analysis == "strokes":
        options = {"drum": corrections["drum"]} if "drum" in corrections else {}
    elif analysis == "melody" and isinstance(recording, Track):
        # Passed whole, so that a change of its grammar makes the run stale.
        raga = RagaTable().of(recording)
        options = {"raga": raga.as_json()} if raga else {}
    elif analysis == "raga" and isinstance(recording, Track):
        options = {"tradition": tradition_of(recording.tradition)}
    elif isinstance(recording, NeuronRecording):
        options = _indicator_option(recording)
    else:
        options = _refit_options(analysis, method)
    return {name: value for name, value in options.items() if name in method.options()}


def _grid_options(method: Method, corrections: dict[str, Any]) -> dict[str, Any]:
    options = {
        field: corrections[field] for field in GRID_CORRECTIONS if corrections.get(field, []) != []
    }
    if "samas_s" not in method.options():  # it takes one sama, and any factor
        return {"sama_s": options["samas_s"][0]} | options if "samas_s" in options else options
    # An earlier release stored any factor. It stays stored, and the page says that it is unused.
    if not simple_ratio(options.get("tempo_factor")):
        options.pop("tempo_factor", None)
    return options


def _indicator_option(recording: NeuronRecording) -> dict[str, Any]:
    """The catalog wins over the file, also where it names none that the network knows."""
    if known := known_indicator(recording.indicator):
        return {"indicator": known}
    in_file = stored_traces(recording).value("metadata").get("indicator", "")
    return {"indicator": "unknown"} if known_indicator(in_file) else {}


def _tala_option(name: str) -> Any:
    """A curator's definition is passed whole, so that changing it makes the run stale."""
    rows = TalaDefinition.objects.values(
        "name", "aliases", "beats", "sections", "theka", "tradition"
    )
    own = tuple(Tala.from_json(row) for row in rows)
    found = find_tala(name, own)
    return found.as_json() if found and found in own else name


def _refit_options(analysis: str, method: Method) -> dict[str, Any]:
    refit = Refit.objects.filter(
        analysis=analysis, method=method.name, version=method.version, adopted=True
    ).first()
    if refit is None or not stage_fits(analysis, refit.options["stage"]):
        return {}
    return dict(refit.options)
