"""The pitch of a hummed or uploaded clip.

It takes the concert network, so the web process hands the clip to a worker that does nothing else,
and waits. The clip travels through the broker, and is in neither the database nor the storage.
"""

import tempfile
import time
import uuid
from typing import Any

from redis import Redis, RedisError
from rq import Worker, get_current_job
from rq.job import Job

from analysis.contours import Contour
from analysis.errors import AnalysisError, InputError
from analysis.io.audio import decode_audio, probe_audio
from analysis.phrases.query import LONGEST_S, SHORTEST_S
from analysis.suite import run_suite
from mirdb.catalog import watchdog
from mirdb.jobs import broker
from mirdb.jobs.queue import CLIPS, queues

LARGEST_BYTES = 25 << 20
_LONGEST_CLIP_S = 2 * LONGEST_S  # with the silence round its melody
_PATIENCE_S = 100  # a worker loads the network for its first clip
_DECODING_CPU_S = 15
_POLL_S = 0.1


class Unavailable(Exception):
    """No worker took the clip in time."""


def contour_of(content: bytes, name: str) -> Contour:
    """Raises InputError if the clip is at fault."""
    try:
        with broker.connect() as connection:
            answer = _ask_a_worker(connection, content, name)
    except RedisError:
        raise Unavailable("The workers cannot be reached. Try again in a moment.") from None
    if "error" in answer:
        raise InputError(answer["error"])
    return Contour(**answer)


def _ask_a_worker(connection: Redis, content: bytes, name: str) -> dict[str, Any]:
    queue = queues(connection, [CLIPS])[CLIPS]
    if not Worker.all(queue=queue):
        raise Unavailable("No worker is running to hear the clip. Try again later, or type svaras.")
    key = f"{queue.name}-{uuid.uuid4().hex}"
    connection.set(key, content, ex=_PATIENCE_S)
    job = queue.enqueue_call(
        f"{__name__}.{_hear.__name__}",
        args=[key, name],
        description="a clip",
        timeout=_PATIENCE_S,
        ttl=_PATIENCE_S,
        result_ttl=_PATIENCE_S,
        failure_ttl=_PATIENCE_S,
    )
    try:
        return _answer_of(job, name)
    finally:
        connection.delete(key, f"rq:results:{job.id}")
        job.delete()


def _answer_of(job: Job, name: str) -> dict[str, Any]:
    deadline = time.monotonic() + _PATIENCE_S
    while time.monotonic() < deadline:
        if result := job.latest_result():
            failure = {"error": f"{name}: it could not be analysed. Try a WAV or MP3 file."}
            return dict(result.return_value or failure)
        time.sleep(_POLL_S)
    raise Unavailable("The clip was not heard in time. Try again in a moment.")


def _hear(key: str, name: str) -> dict[str, Any] | None:
    """In the worker. The key is gone if the asker has given up."""
    job = get_current_job()
    assert job
    content: Any = job.connection.getdel(key)
    if content is None:
        return None
    try:
        contour = _pitch_of(content, name)
    except AnalysisError as error:
        return {"error": str(error)}
    return {"f0_hz": contour.f0_hz.round(2).tolist(), "rate_hz": contour.rate_hz}


def _pitch_of(content: bytes, name: str) -> Contour:
    with tempfile.NamedTemporaryFile() as file, watchdog.limited_to(_DECODING_CPU_S):
        file.write(content)
        file.flush()
        _check_length(probe_audio(file.name, name=name).duration_s, name)
        audio = decode_audio(file.name, name=name)
    _check_length(audio.duration_s, name)  # a header's length can be wrong
    if audio.duration_s < SHORTEST_S:
        raise InputError(
            f"{name}: it is too short, at {audio.duration_s:.2f} s. Give a few seconds of melody."
        )
    pitch: Any = {each.analysis: each for each in run_suite(audio, only="pitch")}["pitch"]
    if pitch.status == "failed":
        raise InputError(f"{name}: {pitch.reason}")
    if pitch.result is None:
        raise InputError(
            f"{name}: it is silent, or has no melody. Hum or sing for a few seconds, close to the "
            "microphone."
        )
    return Contour(pitch.result.f0_hz, 1 / pitch.result.hop_s)


def _check_length(duration_s: float, name: str) -> None:
    if duration_s > _LONGEST_CLIP_S:
        raise InputError(
            f"{name}: it is too long, at {duration_s:.0f} s. "
            f"Cut it to one phrase, of at most {LONGEST_S} s."
        )
