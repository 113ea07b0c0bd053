"""Scene analysis of a few seconds, made on request for a track that has no stored one."""

import io
import threading
import wave
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

from analysis.audio import Audio
from analysis.casa.periphery import FRAME_RATE_HZ, RATE_HZ
from analysis.results.casa import Scene
from analysis.suite import ANALYSES
from mirdb.catalog.models import Run
from mirdb.listening.moments import samples_around

LONGEST_S = 10
_CONTEXT_S = 1.5  # on either side, from which the background is judged
_KEPT = 8
_LONGEST_WAIT_S = 5

_one_at_a_time = threading.Lock()
_made: "OrderedDict[tuple[Any, ...], Excerpt]" = OrderedDict()


@dataclass(frozen=True)
class Excerpt:
    """It is read as a stored run is, but its first frame is at `start_s`."""

    method: str
    start_s: float
    scene: Scene

    def value(self, name: str) -> Any:
        return getattr(self.scene, name)

    array = value

    def wav(self, at_s: float, seconds: float) -> bytes:
        """What the mask keeps of that stretch."""
        first = max(round((at_s - self.start_s) * RATE_HZ), 0)
        samples = self.scene.resynthesis.read(first, first + round(seconds * RATE_HZ))
        with wave.open(content := io.BytesIO(), "wb") as file:
            file.setparams((1, 2, RATE_HZ, len(samples), "NONE", ""))
            file.writeframes((samples.clip(-1, 1) * 32767).astype("<i2").tobytes())
        return content.getvalue()


class Busy(Exception):
    """Other excerpts are being made."""


def excerpt(
    separation: Run, method: str, at_s: float, seconds: float, before_work: Callable[[], None]
) -> Excerpt:
    """`before_work` is called unless it was made lately. Raises Busy, and the method's Skipped."""
    end_s = separation.recording.duration_s
    first = int(max(at_s - _CONTEXT_S, 0) * FRAME_RATE_HZ)
    start_s = first / FRAME_RATE_HZ
    length = round((min(at_s + min(seconds, LONGEST_S) + _CONTEXT_S, end_s) - start_s) * RATE_HZ)
    key = (separation.recording.sha256, separation.fingerprint, method, first, length)
    if made := _made.get(key):
        return made
    before_work()
    if not _one_at_a_time.acquire(timeout=_LONGEST_WAIT_S):
        raise Busy
    try:
        samples = samples_around(separation, start_s + length // 2 / RATE_HZ, length, RATE_HZ)
        scene: Any = ANALYSES["casa"].method(method).load()(Audio.from_array(samples, RATE_HZ))
        kept = Audio.from_array(scene.resynthesis.read(), RATE_HZ)
        made = _made[key] = Excerpt(method, start_s, replace(scene, resynthesis=kept))
        if len(_made) > _KEPT:
            _made.popitem(last=False)
        return made
    finally:
        _one_at_a_time.release()
