"""The corpus's score for spike inference: correlation with raw counts, by neuron and data set."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from analysis.arrays import Floats
from analysis.results.spikes import Spikes
from analysis.spikes.measures import area_under_roc, f_measure, pearson, score_bins
from analysis.traces import Traces
from analysis.training.calcium import Recording

_BETWEEN_RECORDINGS_S = 1e5  # keeps the events of one neuron's recordings apart


@dataclass(frozen=True)
class Output:
    values: Floats  # the first bin is centred on the first frame
    bin_rate_hz: float
    events_s: Floats | None = None  # from the first frame


Infer = Callable[[Recording], Output]


@dataclass(frozen=True)
class NeuronScore:
    dataset: str
    correlation: float
    auc: float
    f_measure: float  # NaN for a method with no events
    count_ratio: float  # estimated over true


def by_method(
    method: Callable[..., Any], shown: Callable[[Recording], Traces] = Recording.traces
) -> Infer:
    def infer(recording: Recording) -> Output:
        spikes: Spikes = method(shown(recording))
        return Output(spikes.expected[0], spikes.bin_rate_hz, spikes.event_times_s)

    return infer


def score_neurons(pool: list[Recording], infer: Infer) -> list[NeuronScore]:
    """Neurons that never spiked have no score."""
    neurons = defaultdict(list)
    for recording in pool:
        neurons[recording.dataset, recording.neuron].append(recording)
    spiking = (each for each in neurons.values() if any(len(r.spikes_s) for r in each))
    return [_score_neuron(each, [infer(recording) for recording in each]) for each in spiking]


def _score_neuron(recordings: list[Recording], outputs: list[Output]) -> NeuronScore:
    """Its recordings are joined first."""
    binned, events_s, true_s = [], [], []
    for number, (recording, output) in enumerate(zip(recordings, outputs, strict=True)):
        start_s, offset_s = recording.start_s, number * _BETWEEN_RECORDINGS_S
        spikes_s = recording.spikes_s
        binned.append(score_bins(output.values, output.bin_rate_hz, start_s, spikes_s + start_s))
        true_s.append(spikes_s + offset_s)
        if output.events_s is not None:
            events_s.append(output.events_s + offset_s)
    values, counts = np.concatenate(binned, axis=1)
    return NeuronScore(
        recordings[0].dataset,
        pearson(values, counts),
        area_under_roc(values, counts > 0),
        f_measure(np.concatenate(events_s), np.concatenate(true_s)) if events_s else np.nan,
        float(values.sum() / counts.sum()),
    )


def mean_score(scores: list[NeuronScore], prefix: str = "", measure: str = "correlation") -> float:
    """The mean over the data sets whose names start so, of the mean over their neurons."""
    sets = defaultdict(list)
    for score in scores:
        if score.dataset.startswith(prefix):
            sets[score.dataset].append(getattr(score, measure))
    return float(np.mean([np.mean(each) for each in sets.values()])) if sets else np.nan


def count_factor(scores: list[NeuronScore]) -> float:
    """The factor, up or down, within which half of the neurons' spike counts are."""
    ratios = np.maximum([score.count_ratio for score in scores], 1e-9)
    return float(np.exp(np.median(np.abs(np.log(ratios)))))
