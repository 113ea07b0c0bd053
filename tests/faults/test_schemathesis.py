"""Requests generated from the API's own schema, fitting and not, to the app in this process.

FUZZ_EXAMPLES=100 searches further than CI has time for.
"""

import os

import pytest
import schemathesis
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections, transaction
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from rest_framework.authtoken.models import Token

from mirdb.review.changes import edit
from tests import factories

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 3))


@pytest.fixture
def app(db):
    """Its requests leave the test's connection open, as those of Django's own client do."""
    for each in (request_started, request_finished):
        each.disconnect(close_old_connections)
    yield get_wsgi_application()
    for each in (request_started, request_finished):
        each.connect(close_old_connections)


def test_no_generated_request_is_a_server_error(app):
    curator = factories.make_user("curator", curator=True)
    headers = {"Authorization": f"Token {Token.objects.create(user=curator).key}"}
    track = factories.make_track(duration_s=2, stems=True, assets=True, collections=["Live"])
    known = {
        "tracks": track.pk,
        "neuron-recordings": factories.make_neuron_recording(assets=True).pk,
        "collections": track.collections.get().pk,
        "changes": edit(track, {"raga": "Todi"}, user=curator).pk,
        "accounts": factories.make_user("member").pk,
    }
    schema = schemathesis.openapi.from_wsgi("/api/v1/schema/?format=json", app)
    statuses, faults = [], []

    def try_out(operation):
        cases = [
            operation.as_strategy(generation_mode=mode) for mode in schemathesis.GenerationMode
        ]

        @settings(
            derandomize=True,
            max_examples=EXAMPLES,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        )
        @given(case=st.one_of(cases))
        def send(case):
            # A generated id would almost never get past the 404.
            kind = operation.path.split("/")[3]
            if "id" in (case.path_parameters or {}) and kind in known:
                case.path_parameters["id"] = known[kind]
            with transaction.atomic():
                answer = case.call(headers=headers)
                transaction.set_rollback(True)
            statuses.append(answer.status_code)
            if answer.status_code >= 500 and answer.status_code != 507:
                faults.append(case.as_curl_command()[:500])

        send()

    operations = [each.ok() for each in schema.get_all_operations()]
    for operation in operations:
        try_out(operation)
    assert faults == []
    assert statuses.count(200) > len(operations) / 2 and statuses.count(400) > len(operations) / 4
    print(f"{len(statuses)} requests to {len(operations)} operations")
