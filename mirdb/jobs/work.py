"""The one function that RQ runs."""

import logging
import pkgutil
from uuid import UUID

from django.apps import apps
from django.db import Error as DatabaseError
from django.db import connections
from rq import get_current_job

from analysis.errors import AnalysisError
from mirdb import logs
from mirdb.catalog.models import Recording, Work
from mirdb.catalog.plain import plain_json
from mirdb.catalog.scheduling import ClaimLost
from mirdb.jobs import recovery
from mirdb.jobs.claims import Claim
from mirdb.jobs.models import Task
from mirdb.jobs.pipeline import bring_up_to_date

logger = logging.getLogger(__name__)


def perform(model_label: str, pk: int) -> None:
    job = get_current_job()
    assert job
    try:
        work_on(apps.get_model(model_label), pk, UUID(job.worker_name))
    finally:
        connections.close_all()


def work_on(model: type[Work], pk: int, worker: UUID) -> None:
    """Claim a row and do its work. A row that is not waiting is left alone."""
    claim = Claim.take(model, pk, worker)
    if claim is None:
        return
    name = f"{model._meta.verbose_name} {pk}"
    try:
        with logs.about(name), claim.kept_alive():
            if model is Recording:
                claim.finish(bring_up_to_date(claim))
            else:
                _call(claim)
    except (ClaimLost, Recording.DoesNotExist):
        logger.info("%s: withdrawn while it ran", name)
    except AnalysisError as error:
        claim.finish(str(error))
    except (OSError, DatabaseError) as error:  # a full disk or a restarting database may pass
        logger.exception("%s: interrupted", name)
        recovery.release(claim.row, f"{type(error).__name__}: {error}")
    except Exception as error:
        logger.exception("%s: failed", name)
        claim.finish(f"{type(error).__name__}: {error}")


def _call(claim: Claim) -> None:
    task = Task.objects.get(pk=claim.pk)
    result = pkgutil.resolve_name(task.function)(**task.arguments)
    claim.finish(result=plain_json(result))
