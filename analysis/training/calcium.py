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
_MEDIAN_CHANGE = 0.954  # between two samples of white noise of unit spread


@dataclass(frozen=True)
class Recording:
    dataset: str
    neuron: str  # recordings that are scored together
    dff: Floats
    frame_rate_hz: float
    spikes_s: Floats  # from the first frame
    start_s: float  # the first frame's time on the corpus's clock
    indicator: str = ""

    @property
    def duration_s(self) -> float:
        return len(self.dff) / self.frame_rate_hz

    def traces(self) -> Traces:
        """As from a file that does not name the indicator."""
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
                    row["dataset"],
                    neuron,
                    dff.astype(np.float32),
                    rate_hz,
                    spikes_s,
                    start_s,
                    row["indicator"],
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
    if random.random() < 0.2:
        recording = _slower_frames(recording, random)
    if random.random() < 0.12:
        recording = _noisier(recording, random)
    if random.random() < 0.4 and 6 < recording.frame_rate_hz < 70:
        recording = _upsampled_and_normalised(recording, random)
    return replace(recording, dff=recording.dff * np.float32(np.exp(random.normal(0, 0.2))))


def in_another_session(recording: Recording, random: np.random.Generator) -> Recording:
    """The same spikes on the same clock, after what an experiment can do to a trace."""
    if recording.dataset.startswith("SF") or recording.frame_rate_hz == GRID_RATE_HZ:
        chances = (0.25, 0.2)  # these are no longer frames, nor dF/F
    else:
        chances = (0.5, 0.6)
    if random.random() < chances[0]:
        recording = _slower_frames(recording, random)
    if random.random() < chances[1]:
        noisier = random.random() < 0.25
        recording = (
            _noisier(recording, random)
            if noisier
            else with_noise(recording, random.uniform(1, 4.5), random)
        )
    if random.random() < 0.3:
        recording = bleached(recording, random.uniform(-0.1, 0.45), np.exp(random.uniform(-1, 2)))
    for _ in range(random.choice(4, p=[0.75, 0.1, 0.1, 0.05])):
        recording = stepped(recording, random.random(), np.exp(random.normal(0, 0.25)))
    return recording


def averaged(recording: Recording, factor: int, exposure: int | None = None) -> Recording:
    """Every `factor` frames become one, the mean of the first `exposure` of them or of all."""
    exposure = exposure or factor
    frames = recording.dff[: len(recording.dff) // factor * factor].reshape(-1, factor)
    return replace(
        recording,
        dff=frames[:, :exposure].mean(axis=1),
        frame_rate_hz=recording.frame_rate_hz / factor,
        spikes_s=recording.spikes_s - (exposure - 1) / 2 / recording.frame_rate_hz,
    )


def with_noise(recording: Recording, level: float, random: np.random.Generator) -> Recording:
    """White noise that by itself has that noise level."""
    spread = level * np.sqrt(recording.frame_rate_hz) / 100 / _MEDIAN_CHANGE
    noise = random.standard_normal(len(recording.dff), np.float32) * np.float32(spread)
    return replace(recording, dff=recording.dff + noise)


def bleached(recording: Recording, lost: float, pace: float = 1.0) -> Recording:
    """That share of the brightness is gone by the end, over `pace` time constants."""
    fall = -np.expm1(-pace * np.linspace(0, 1, len(recording.dff))) / -np.expm1(-pace)
    return replace(recording, dff=((1 + recording.dff) * (1 - lost * fall) - 1).astype("f"))


def stepped(recording: Recording, place: float, gain: float) -> Recording:
    """From that share of the way on, the light is `gain` times as bright."""
    dff, first = recording.dff.copy(), int(place * len(recording.dff))
    dff[first:] = (1 + dff[first:]) * gain - 1
    return replace(recording, dff=dff)


def paused(recording: Recording, every_s: float, pause_s: float, *, clock_runs: bool) -> Recording:
    """With gaps. If the cell goes on meanwhile, its frames and spikes there are lost."""
    rate_hz, count = recording.frame_rate_hz, len(recording.dff)
    run, pause = max(round(every_s * rate_hz), 2), max(round(pause_s * rate_hz), 1)
    frame = np.rint(recording.spikes_s * rate_hz).clip(0, count - 1)
    if clock_runs:
        dff = np.where(np.arange(count) % (run + pause) < run, recording.dff, np.float32("nan"))
        return replace(recording, dff=dff, spikes_s=recording.spikes_s[frame % (run + pause) < run])
    dff = np.insert(recording.dff, np.arange(run, count, run).repeat(pause), np.nan)
    return replace(recording, dff=dff, spikes_s=recording.spikes_s + frame // run * pause / rate_hz)


def excerpt(recording: Recording, start_s: float, length_s: float) -> Recording:
    first = round(start_s * recording.frame_rate_hz)
    dff = recording.dff[first : first + round(length_s * recording.frame_rate_hz)]
    spikes_s = recording.spikes_s - first / recording.frame_rate_hz
    inside = (spikes_s >= 0) & (spikes_s < len(dff) / recording.frame_rate_hz)
    return replace(recording, dff=dff, spikes_s=spikes_s[inside])


def simulated(random: np.random.Generator, *, silent: bool) -> Recording:
    """A synthetic neuron, for what the corpus lacks: silent ROIs, and very clean traces."""
    rate_hz = float(np.clip(np.exp(random.normal(np.log(22), 0.8)), SLOWEST_RATE_HZ, 180))
    duration_s, fine_hz = random.uniform(20, 150), 8 * rate_hz
    bursts = 0 if silent else random.poisson(duration_s * np.exp(random.uniform(-4.5, 0.7)))
    sizes = random.geometric(min(random.uniform(0.5, 1.4), 1), bursts)
    spikes_s = np.repeat(random.uniform(0, duration_s, bursts), sizes)
    spikes_s += random.exponential(0.04, len(spikes_s))
    steps = int(duration_s * fine_hz)
    calcium = np.bincount((spikes_s * fine_hz).astype(int), minlength=steps)[:steps].astype(float)
    rise, decay = np.exp(-1 / (np.exp(random.uniform([-5.5, -1.8], [-2.8, 0.5])) * fine_hz))
    calcium = signal.lfilter([1 - rise], np.poly([rise, decay]), calcium)[::8]
    height = np.exp(random.uniform(-2, 0))
    noise_sd = np.exp(random.uniform(-4.5, -2.5 if rate_hz < 10 else -1.5))
    if silent:
        noise_sd = np.exp(random.uniform(-1.2, 2.5)) * np.sqrt(rate_hz) / 100
    drift = np.sin(np.arange(len(calcium)) / rate_hz / random.uniform(8, 60) + random.uniform(0, 7))
    noise = random.standard_normal(len(calcium)) + random.exponential(0.3) * drift * (
        random.random() < 0.35
    )
    dff = (height * calcium + noise_sd * noise).astype(np.float32)
    return Recording("synthetic", "synthetic", dff, rate_hz, np.sort(spikes_s), 0.0)


def _hastened(recording: Recording, speed: float) -> Recording:
    rate_hz = recording.frame_rate_hz * speed
    return replace(recording, frame_rate_hz=rate_hz, spikes_s=recording.spikes_s / speed)


def _slower_frames(recording: Recording, random: np.random.Generator) -> Recording:
    wanted_hz = max(np.exp(random.normal(np.log(22), 0.75)), SLOWEST_RATE_HZ)
    factor = max(int(recording.frame_rate_hz / wanted_hz), 1)
    # A scanning microscope sees a cell for only a part of each frame; a camera for all of it.
    return averaged(
        recording, factor, factor if random.random() < 0.5 else int(random.integers(1, factor + 1))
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
