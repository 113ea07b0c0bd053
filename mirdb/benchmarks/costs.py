"""A long concert as a file, and what a process that analyses it costs."""

import os
import shutil
import subprocess
import sys
import time
import wave
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle
from pathlib import Path

import numpy as np
from django.conf import settings

from analysis.errors import AnalysisError
from analysis.io.audio import decode_audio
from analysis.training.corpus import Corpus
from mirdb.jobs.supervisor import ONE_THREAD, python

RATE_HZ = 44_100
_MATERIAL_S = 360  # repeated, so that every length holds the same music


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_s: float
    peak_gb: float  # of the largest process


def long_concert(minutes: float) -> Path:
    """The corpus's stereo concerts one after another, as a 16-bit WAV file."""
    corpus, path = Corpus.find(), Path(settings.DATA_DIR) / "concert.wav"
    mixes = [
        each
        for row in corpus.rows("concert", channels="2")
        for each in row["paths"].split(";")
        if ".mix." in each
    ]
    excerpts: list[bytes] = []
    for mix in cycle(mixes):
        samples = decode_audio(corpus.root / "concert" / mix).resampled(RATE_HZ).read()
        stereo = np.broadcast_to(samples, (len(samples), 2))[: 60 * RATE_HZ]
        excerpts.append((stereo.clip(-1, 1) * 32767).astype("<i2").tobytes())
        if sum(map(len, excerpts)) >= 4 * RATE_HZ * min(_MATERIAL_S, 60 * minutes):
            break
    material, size = b"".join(excerpts)[: 4 * RATE_HZ * _MATERIAL_S], round(240 * RATE_HZ * minutes)
    with wave.open(str(path), "wb") as file:
        file.setparams((2, 2, RATE_HZ, 0, "NONE", ""))
        for start in range(0, size, len(material)):
            file.writeframes(material[: size - start])
    return path


def cost_of_analyze(path: Path, *, one_thread: bool = True) -> Cost:
    out = path.with_suffix("")
    try:
        command = python("-m", "mirdb", "analyze", str(path), "--out", str(out))
        return cost_of(command, one_thread=one_thread)
    finally:
        shutil.rmtree(out, ignore_errors=True)


def cost_of(command: Sequence[str], *, one_thread: bool = True) -> Cost:
    environment = {name: value for name, value in os.environ.items() if name not in ONE_THREAD}
    if one_thread:
        environment |= ONE_THREAD
    began = time.monotonic()
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, env=environment)
    return cost_when_ended(process, began)


def cost_when_ended(process: "subprocess.Popen[bytes]", began: float) -> Cost:
    """Of the process and all that it started. `began` is on the monotonic clock."""
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise AnalysisError(f"{process.args!r} failed, so its time means nothing.")
    peak_gb = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e9
    return Cost(time.monotonic() - began, usage.ru_utime + usage.ru_stime, peak_gb)
