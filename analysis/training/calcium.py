"""The calcium corpus: recordings with electrically recorded spikes, and altered copies of them."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from analysis.arrays import Floats
from analysis.dsp.fluorescence import noise_level
from analysis.spikes.grid import GRID_RATE_HZ
from analysis.traces import Traces
from analysis.training.corpus import Corpus, Split

SLOWEST_RATE_HZ = 2.5


@dataclass(frozen=True)
class Recording:
    dataset: str
    neuron: str  # recordings that are scored together
    dff: Floats
    frame_rate_hz: float
    spikes_s: Floats  # from the first frame
    start_s: float  # the first frame's time on the corpus's clock

    @property
    def duration_s(self) -> float:
        return len(self.dff) / self.frame_rate_hz

    def traces(self) -> Traces:
        return Traces(self.dff[None], self.frame_rate_hz, (self.neuron,))


def recordings(corpus: Corpus, split: Split) -> list[Recording]:
    rows = corpus.rows("calcium", split=split)
    found = []
    for path in dict.fromkeys(row["path"] for row in rows):
        arrays = corpus.arrays("calcium", path)
        for row in (row for row in rows if row["path"] == path):
            index = int(row["index"])
            dff = arrays["dff"][slice(*arrays["dff_offsets"][index : index + 2])]
            spikes_s = arrays["spike_times"][slice(*arrays["spike_offsets"][index : index + 2])]
            start_s = float(arrays["t0"][index])
            # Spikefinder scores each recording by itself.
            neuron = row["id"] if row["dataset"].startswith("SF") else row["group"]
            rate_hz = float(arrays["frame_rate"][index])
            spikes_s = spikes_s.astype(float) - start_s
            found.append(
                Recording(
                    row["dataset"], neuron, dff.astype(np.float32), rate_hz, spikes_s, start_s
                )
            )
    return found


def even_shares(pool: list[Recording]) -> Floats:
    """Chances of being drawn that treat data sets alike, and neurons alike within one."""
    seconds: Counter[str] = Counter()
    for each in pool:
        seconds[each.neuron] += round(each.duration_s)
    neurons = Counter(dataset for dataset, _ in {(each.dataset, each.neuron) for each in pool})
    shares = np.array([r.duration_s / seconds[r.neuron] / neurons[r.dataset] for r in pool])
    result: Floats = shares / shares.sum()
    return result


def altered(recording: Recording, random: np.random.Generator) -> Recording:
    """The same neuron as another indicator, microscope or pipeline might have shown it."""
    if random.random() < 0.6:
        recording = _hastened(recording, float(np.exp(random.normal(0, 0.15))))
    if random.random() < 0.4:
        recording = _slower_frames(recording, random)
    if random.random() < 0.35:
        recording = _noisier(recording, random)
    if random.random() < 0.15:
        recording = _excerpt(recording, random)
    if random.random() < 0.4 and 6 < recording.frame_rate_hz < 70:
        recording = _upsampled_and_normalised(recording, random)
    return replace(recording, dff=recording.dff * np.float32(np.exp(random.normal(0, 0.25))))


def simulated(random: np.random.Generator, *, silent: bool) -> Recording:
    """A synthetic neuron, for what the corpus lacks: silent ROIs, and very clean traces."""
    rate_hz = float(np.clip(np.exp(random.normal(np.log(22), 0.8)), SLOWEST_RATE_HZ, 180))
    duration_s, fine_hz = random.uniform(20, 150), 8 * rate_hz
    bursts = 0 if silent else random.poisson(duration_s * np.exp(random.uniform(-3, 0.7)))
    sizes = random.geometric(min(random.uniform(0.5, 1.4), 1), bursts)
    spikes_s = np.repeat(random.uniform(0, duration_s, bursts), sizes)
    spikes_s += random.exponential(0.04, len(spikes_s))
    steps = int(duration_s * fine_hz)
    calcium = np.bincount((spikes_s * fine_hz).astype(int), minlength=steps)[:steps].astype(float)
    rise, decay = np.exp(-1 / (np.exp(random.uniform([-5.5, -1.8], [-2.8, 0.5])) * fine_hz))
    calcium = signal.lfilter([1 - rise], np.poly([rise, decay]), calcium)[::8]
    height = np.exp(random.uniform(-2, 0))
    noise_sd = np.exp(random.uniform(-4.5, -2.5 if rate_hz < 10 else -1.5))
    drift = np.sin(np.arange(len(calcium)) / rate_hz / random.uniform(8, 60) + random.uniform(0, 7))
    noise = random.standard_normal(len(calcium)) + random.exponential(0.3) * drift
    dff = (height * calcium + noise_sd * noise).astype(np.float32)
    return Recording("synthetic", "synthetic", dff, rate_hz, np.sort(spikes_s), 0.0)


def _excerpt(recording: Recording, random: np.random.Generator) -> Recording:
    frames = min(round(random.uniform(8, 50) * recording.frame_rate_hz), len(recording.dff))
    first = int(random.integers(len(recording.dff) - frames + 1))
    spikes_s = recording.spikes_s - first / recording.frame_rate_hz
    return replace(recording, dff=recording.dff[first : first + frames], spikes_s=spikes_s)


def _hastened(recording: Recording, speed: float) -> Recording:
    rate_hz = recording.frame_rate_hz * speed
    return replace(recording, frame_rate_hz=rate_hz, spikes_s=recording.spikes_s / speed)


def _slower_frames(recording: Recording, random: np.random.Generator) -> Recording:
    wanted_hz = max(np.exp(random.normal(np.log(18), 0.9)), SLOWEST_RATE_HZ)
    factor = max(int(recording.frame_rate_hz / wanted_hz), 1)
    # A scanning microscope sees a cell for only a part of each frame; a camera for all of it.
    exposure = int(random.integers(1, factor + 1))
    frames = recording.dff[: len(recording.dff) // factor * factor].reshape(-1, factor)
    return replace(
        recording,
        dff=frames[:, :exposure].mean(axis=1),
        frame_rate_hz=recording.frame_rate_hz / factor,
        spikes_s=recording.spikes_s - (exposure - 1) / 2 / recording.frame_rate_hz,
    )


def _noisier(recording: Recording, random: np.random.Generator) -> Recording:
    dff, rate_hz = recording.dff, recording.frame_rate_hz
    added = min(noise_level(dff, rate_hz) * np.exp(random.uniform(-0.7, 1.6)), 10)
    shot = np.sqrt(1 + np.maximum(dff, 0)) * random.standard_normal(len(dff), np.float32)
    return replace(recording, dff=dff + shot * np.float32(added * np.sqrt(rate_hz) / 100))


def _upsampled_and_normalised(recording: Recording, random: np.random.Generator) -> Recording:
    """As some pipelines hand traces on: at 100 Hz, detrended, and scaled by their percentiles."""
    dff = signal.resample(signal.detrend(recording.dff), round(recording.duration_s * GRID_RATE_HZ))
    low, high = np.percentile(dff, [5, 80])
    # Tools disagree on whether a frame's time is its start or its end.
    slip_s = random.uniform(0, 1) / recording.frame_rate_hz
    return replace(
        recording,
        dff=((dff - low) / (high - low)).astype(np.float32),
        frame_rate_hz=GRID_RATE_HZ,
        spikes_s=recording.spikes_s + slip_s,
    )
