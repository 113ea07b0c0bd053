import json
import re

import pytest
from django.core.management import call_command
from jsonschema import Draft4Validator

from tests import factories
from tests.site import PATIENCE_S


@pytest.fixture(scope="module")
def schema(tmp_path_factory):
    file = tmp_path_factory.mktemp("schema") / "schema.json"
    call_command("spectacular", file=file, format="openapi-json", validate=True, fail_on_warn=True)
    return json.loads(file.read_text(), object_hook=_with_null)


def _with_null(part):
    """OpenAPI's `nullable`, as JSON Schema says it."""
    return {"anyOf": [part, {"type": "null"}]} if part.get("nullable") is True else part


def test_the_answers_are_what_the_schema_says(schema, curator):
    ids = {
        "tracks": factories.make_track(collections=["Live"], artist="A").pk,
        "neuron-recordings": factories.make_neuron_recording().pk,
    }
    factories.make_track(analysed=False)
    factories.make_track()
    paths = [
        *(f"{kind}/{end}" for kind in ids for end in ("", "facets/", "{id}/", "{id}/analyses/")),
        *("tracks/{id}/runs/", "tracks/{id}/similar-voices/", "collections/", "overview/"),
        *("analyses/", "ragas/", "tracks/{id}/raga-suggestion/"),
    ]
    for path in paths:
        described = schema["paths"][f"/api/v1/{path}"]["get"]["responses"]["200"]["content"]
        shape = {**described["application/json"]["schema"], "components": schema["components"]}
        answer = curator.get("/api/v1/" + path.format(id=ids.get(path.split("/")[0]))).json()
        assert answer
        Draft4Validator(shape).validate(answer)


def test_the_browsable_docs_work_with_no_other_host(live_server, page):
    page.set_default_timeout(1000 * PATIENCE_S)
    page.goto(f"{live_server.url}/api/v1/docs/")
    page.get_by_placeholder("Filter by tag").fill("tracks")
    page.get_by_role("button", name=re.compile(r"^get\W+api\W+v1\W+tracks\W*$", re.I)).first.click()
    page.get_by_text("nasality_score_min").wait_for()
