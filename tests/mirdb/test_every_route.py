"""What holds for every route of the site, as a visitor, a member and a curator."""

import re
from types import SimpleNamespace

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from drf_spectacular.generators import SchemaGenerator

from analysis.casa import soft
from analysis.io.labels import Label
from mirdb.catalog.models import Archive, Collection, Recording
from mirdb.review import annotating, sharing
from mirdb.review.changes import edit
from tests import factories
from tests.routes import ID_NAMES, addresses, all_addresses, routes
from tests.rows import track_row
from tests.sounds import sound, voice

SECRET = "Zyxsecret"
CSRF_TOKEN = re.compile(rb"\b[a-zA-Z0-9]{64}\b")
# They read no table and are slow to make.
UNCHANGING = ("/api/v1/schema/", "/api/v1/docs/")
OWN_ACCOUNT = re.compile("/(api/v1/)?accounts?/((login|logout|password|token)/)?$")


@pytest.fixture
def archive(curator):
    """A published recording of each kind, and hidden ones that are as like them as can be."""
    alike = {"artist": "Aruna", "raga": "Todi", "collections": ["Open"]}
    hidden = {"title": SECRET, "description": SECRET, "file_name": SECRET, "assets": True}
    made = SimpleNamespace(
        track=factories.make_track("Open", duration_s=2, **alike),
        neurons=factories.make_neuron_recording("Open", collections=["Open"]),
        draft=factories.make_track(
            published=False, stems=True, duration_s=2, **hidden, **alike | {"raga": SECRET}
        ),
        draft_neurons=factories.make_neuron_recording(
            published=False, area=SECRET, collections=["Open", SECRET], **hidden
        ),
        binned=factories.make_track(duration_s=2, gender="male", **hidden, **alike),
    )
    scene = soft.segregate(sound(voice(220, 2)), channels=16, lags=1)
    factories.store_result(made.draft, "casa", scene)
    edit(made.draft, {"collections": ["Open", SECRET]}, user=curator.user)
    edit(made.binned, {"deleted": True}, user=curator.user)
    named = dict.fromkeys(("composer", "composition", "form", "venue", "performers"), SECRET)
    edit(made.draft, named | {"recorded": "1984", "extra": {SECRET: SECRET}}, user=curator.user)
    annotating.add(made.draft, [Label(0, 1, SECRET)], public=True, user=curator.user)
    secret = Collection.objects.get(name=SECRET)
    sharing.share(secret, member=factories.make_user("colleague").username, user=curator.user)
    made.link = sharing.share(secret, user=curator.user)
    made.hidden = [made.draft.pk, made.draft_neurons.pk, made.binned.pk]
    made.collections = list(Collection.objects.values_list("pk", flat=True))
    return made


def answer(client, address):
    response = client.get(address)
    body = CSRF_TOKEN.sub(b"", response.getvalue())
    return response.status_code, response.get("Location"), body


def test_others_get_the_same_answers_as_if_the_hidden_recordings_did_not_exist(
    archive, visitor, member
):
    ids = sorted({*archive.hidden, archive.track.pk, archive.neurons.pk, *archive.collections})
    searches = [
        f"q={SECRET}&name={SECRET}",
        f"published=false&id={archive.draft.pk}&recording={archive.draft.pk}",
        f"raga={SECRET.lower()}&" + "&".join(f"collection={pk}" for pk in archive.collections),
    ]
    walk = [each for each in all_addresses(ids) if each not in UNCHANGING]
    # A published recording's zip is dated, and so never the same twice.
    walk = [each for each in walk if not re.search(rf"/{archive.track.pk}/.*\.zip", each)]
    walk += [f"{each}?{asked}" for each in all_addresses([]) for asked in searches if each in walk]

    # The visitor holds a link that was revoked, and the member one to another collection.
    visitor.get(f"/shared/{archive.link.key}/")
    sharing.revoke(archive.link, user=None)
    lent = track_row("Lent", published=False, collections=["Lent"]).collections.get()
    member.get(f"/shared/{sharing.share(lent, user=None).key}/")
    walk += [f"/cite/{archive.draft.sha256[:16]}/"]

    def answers():
        return {
            (str(client.user), address): answer(client, address)
            for client in (visitor, member)
            for address in walk
        }

    with_hidden = answers()
    Recording.objects.filter(pk__in=archive.hidden).delete()
    Collection.objects.filter(name=SECRET).delete()
    without = answers()

    assert [asked for asked in without if with_hidden[asked] != without[asked]] == []
    assert with_hidden["member", f"/api/v1/tracks/{archive.track.pk}/similar-voices/"][0] == 200


def test_a_curator_reaches_an_unpublished_recording_on_each_of_its_routes(archive, curator):
    """Or the walk above could pass by asking for addresses that nobody has."""
    curator.raise_request_exception = False
    statuses = {
        template: {
            answer(curator, address)[0]
            for address in addresses(template, names, [archive.draft.pk, archive.draft_neurons.pk])
            if address not in UNCHANGING
        }
        for template, names in routes()
    }
    of_recordings = [each for each in statuses if re.search(r"(tracks|neuron[^/]*)/%", each)]
    assert len(of_recordings) > 20
    assert {each: statuses[each] for each in of_recordings if not statuses[each] & {200, 405}} == {}
    for listing in ("/", "/api/v1/tracks/facets/", "/api/v1/tracks/export.csv", "/curate/bin/"):
        assert SECRET.encode() in answer(curator, listing)[2]
    assert [each for each in statuses if 500 in statuses[each]] == []


def test_nobody_but_a_curator_writes(visitor, member):
    """But for a member's own notes, none of which is empty."""
    walk = [each for each in all_addresses([track_row().pk]) if not OWN_ACCOUNT.match(each)]
    with CaptureQueriesContext(connection) as queries:
        accepted = [
            (str(client.user), method, address)
            for client in (visitor, member)
            for address in [*walk, "/api/v1/accounts/"]
            for method in ("POST", "PUT", "PATCH", "DELETE")
            if client.generic(method, address, "{}", "application/json").status_code < 300
        ]
    assert accepted == []
    assert [each for each in queries if re.match("INSERT|UPDATE|DELETE", each["sql"])] == []


def test_a_private_archive_shows_a_visitor_only_the_way_in(visitor):
    Archive.objects.update_or_create(pk=1, defaults={"private": True})
    answers = {each: visitor.get(each) for each in all_addresses([track_row().pk])}
    assert [
        address
        for address, response in answers.items()
        if response.status_code != 401 and "/accounts/login/" not in response.get("Location", "")
    ] == ["/accounts/login/"]


PAGE_PARAMETERS = ["q", "page", "id", "recording", "sort"]
ODD_TEXTS = ["\0", "nan", "9" * 30, "²"]
ODD_JSON = [None, "x" * 400, 2**53, [{"x": []}]]


def operations():
    """Each operation of the schema: its path, method, query parameters and body's fields."""
    schema = SchemaGenerator().get_schema(public=True)
    for path, methods in schema["paths"].items():
        for method, operation in methods.items():
            asked = [each for each in operation.get("parameters", ()) if each["in"] == "query"]
            body = operation.get("requestBody", {}).get("content", {}).get("application/json")
            name = body and body["schema"].get("$ref", "").rpartition("/")[2]
            fields = schema["components"]["schemas"][name]["properties"] if name else {}
            yield path, method.upper(), [each["name"] for each in asked], list(fields)


def test_no_odd_value_is_a_server_error(archive, curator):
    faults = []

    def ask(method, address, values=None):
        with transaction.atomic():
            try:
                if method == "GET":
                    curator.get(address, values).getvalue()
                else:
                    getattr(curator, method.lower())(address, values, format="json")
            except Exception as error:
                faults.append(f"{method} {address} {values!r:.80}: {error!r:.100}")
            transaction.set_rollback(True)

    for template, names in routes():
        for name in names:
            for odd in ("9" * 30, "%00"):
                usual = dict.fromkeys(names, archive.draft_neurons.pk)
                ask("GET", template % (usual | {name: odd}))
    for path, method, parameters, fields in operations():
        pk = archive.draft_neurons.pk if "neuron" in path else archive.draft.pk
        template, names = re.sub(r"{(\w+)}", r"%(\1)s", path), re.findall(r"{(\w+)}", path)
        address = addresses(template, names, [pk])[0]
        # The searches share one parser, whose every parameter is tried in its own tests.
        for values in _odd(parameters if len(parameters) < 10 else [], ODD_TEXTS):
            ask(method, address, values)
        for values in _odd(fields, ODD_JSON) if "password" not in path else []:
            ask(method, address, values)
    for template, names in routes():
        if not template.startswith("/api/") and set(names) <= {*ID_NAMES, "index"}:
            pk = archive.draft_neurons.pk if "neuron" in template else archive.draft.pk
            for odd in ODD_TEXTS:
                ask("GET", addresses(template, names, [pk])[0], dict.fromkeys(PAGE_PARAMETERS, odd))
    assert not faults, "\n".join(faults)


def _odd(names, odd_values):
    return [{name: odd} for name in names for odd in odd_values]
