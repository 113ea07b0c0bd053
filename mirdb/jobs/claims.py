"""A worker's hold on one row. Each change of hands is one atomic update."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from typing import Any
from uuid import UUID

from django.db import Error as DatabaseError
from django.db import connection
from django.db.models import F, QuerySet
from django.utils import timezone

from mirdb.catalog.models import Recording, Status, Work
from mirdb.catalog.plain import plain_text
from mirdb.catalog.scheduling import ClaimLost, announce
from mirdb.jobs.queue import waiting

logger = logging.getLogger(__name__)

HEARTBEAT_S = 5


@dataclass(frozen=True)
class Claim:
    model: type[Work]
    pk: int
    key: UUID  # the worker's

    @classmethod
    def take(cls, model: type[Work], pk: int, key: UUID) -> "Claim | None":
        """None if the row is not waiting: another worker has it, or it is done or deleted."""
        taken = (
            waiting(model)
            .filter(pk=pk)
            .update(
                status=Status.RUNNING,
                claim=key,
                heartbeat_at=timezone.now(),
                tries=F("tries") + 1,
                asked_again=False,
                error="",
            )
        )
        return cls(model, pk, key) if taken else None

    @property
    def row(self) -> QuerySet[Any]:
        """The row, for as long as the claim holds."""
        return self.model._default_manager.filter(pk=self.pk, claim=self.key)

    def begin(self, step: str) -> None:
        if not self.row.update(step=step[:100]):
            raise ClaimLost

    def made_progress(self) -> None:
        """Only tries that get nowhere count towards giving up."""
        self.row.update(tries=1)

    def finish(self, error: str = "", **columns: Any) -> None:
        """Let go. If something changed meanwhile, the row goes back to the queue."""
        released = {"claim": None, "step": "", "tries": 0}
        ended = self.row.filter(asked_again=False).update(
            status=Status.FAILED if error else Status.DONE,
            error=plain_text(error),
            finished_at=timezone.now(),
            **released,
            **columns,
        )
        if ended and error and self.model is Recording:  # pieces that the job never came to
            Recording.objects.filter(tape=self.pk, status=Status.QUEUED).update(
                status=Status.FAILED, error=plain_text(error), finished_at=timezone.now()
            )
        if not ended:
            self.row.update(status=Status.QUEUED, queued_at=timezone.now(), **released)
            announce(self.model, [self.pk])

    def put_off(self, delay: timedelta, cause: str) -> None:
        """Let go until a fault of the machine may have passed. That uses up no try."""
        self.row.update(
            status=Status.QUEUED,
            queued_at=timezone.now() + delay,
            error=cause,
            claim=None,
            step="",
            tries=F("tries") - 1,
        )

    @contextmanager
    def kept_alive(self) -> Iterator[None]:
        """Show the sweeper that this worker lives, however long one step takes."""
        over = threading.Event()

        def beat() -> None:
            while not over.wait(HEARTBEAT_S):
                try:
                    self.row.update(heartbeat_at=timezone.now())
                except DatabaseError as error:
                    logger.warning("A heartbeat was not recorded: %s", error)
                finally:
                    connection.close()

        threading.Thread(target=beat, daemon=True).start()
        try:
            yield
        finally:
            over.set()
