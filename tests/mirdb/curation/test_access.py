"""Each of the curators' routes and pages, as a visitor, a member and a curator."""

from types import SimpleNamespace

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import resolve, reverse

from mirdb.api.curation.urls import urlpatterns as routes
from mirdb.catalog.models import Archive, TalaDefinition
from mirdb.dashboards.curation.urls import urlpatterns as pages
from mirdb.jobs.models import Task
from mirdb.review import cards, uploads
from mirdb.review.changes import edit
from mirdb.review.models import Change
from mirdb.search.models import Alias
from tests.factories import make_user
from tests.rows import neuron_row, track_row

MARKUP = "<img src=x onerror=alert(1)>"
TALA = {"name": "Matta", "beats": 9}


def fill(user, name):
    """One of everything that the pages list, all called `name`."""
    texts = {"file_name": name, "published": False, "collections": [name]}
    track = track_row(name, artist=name, **texts)
    binned, _ = track_row(name, **texts), neuron_row(name, species=name, **texts)
    for status in ("queued", "running", "failed"):
        track_row(name, status=status, error=name, step=name, **texts)
        Task.objects.create(label=name, status=status, error=name)
    edit(binned, {"deleted": True}, user=user)
    Alias.objects.create(name=name, alias=name)
    return SimpleNamespace(
        track=track.pk,
        binned=binned.pk,
        change=edit(track, {"raga": name, "gender": "male"}, user=user).pk,
        tala=TalaDefinition.objects.create(name=name, beats=2, aliases=[f"{name}x"]).pk,
        upload=uploads.begin(user, name, 10)[0].pk,
        account=make_user(name).pk,
    )


def calls(ids):
    """Method, route, body, and the answer that a curator gets. Each leaves the next possible."""
    sheet = SimpleUploadedFile("a.csv", f"id,album\n{ids.track},Tapes\n".encode())
    return [
        ("get", "uploads/", None, 200),
        ("post", "uploads/", {"name": "a.wav", "size_bytes": 9}, 201),
        ("get", f"uploads/{ids.upload}/", None, 200),
        ("patch", f"uploads/{ids.upload}/", {}, 400),
        ("post", f"uploads/{ids.upload}/finish/", {}, 409),
        ("delete", f"uploads/{ids.upload}/", None, 204),
        ("get", "review-queue/", None, 200),
        ("get", f"tracks/{ids.track}/evidence/", None, 200),
        ("get", "changes/", None, 200),
        ("post", "changes/", {"recordings": [ids.track], "values": {"published": True}}, 201),
        ("get", f"changes/{ids.change}/", None, 200),
        ("post", f"changes/{ids.change}/undo/", None, 201),
        ("post", "sheets/", {"file": sheet}, 201),
        ("get", "bin/", None, 200),
        ("post", f"bin/{ids.binned}/restore/", None, 201),
        ("delete", f"bin/{ids.binned}/", None, 404),
        ("get", "jobs/", None, 200),
        ("get", "jobs/load/", None, 200),
        ("post", "jobs/retry/", {}, 200),
        ("get", "methods/", None, 200),
        ("get", "model-cards/", None, 200),
        ("get", "tag-models/", None, 200),
        ("get", "tag-models/gender/", None, 200),
        ("put", "tag-models/gender/", {"adopted": None}, 200),
        ("post", "tag-models/nasality/refit/", None, 400),
        ("get", "talas/", None, 200),
        ("post", "talas/", TALA, 201),
        ("put", f"talas/{ids.tala}/", TALA, 400),
        ("delete", f"talas/{ids.tala}/", None, 204),
        ("get", "accounts/", None, 200),
        ("post", "accounts/", {"name": "ravi"}, 201),
        ("patch", f"accounts/{ids.account}/", {"curator": True}, 200),
        ("post", f"accounts/{ids.account}/reset/", None, 200),
        ("get", "settings/", None, 200),
        ("patch", "settings/", {"private": True}, 200),
    ]


OWN_CALLS = [
    ("get", "account/", None, 200),
    ("post", "account/token/", None, 201),
    ("delete", "account/token/", None, 204),
    ("post", "account/password/", {}, 400),
]


def answers(client, table):
    def call(method, route, body):
        form = "multipart" if route == "sheets/" else "json"
        return getattr(client, method)(f"/api/v1/{route}", body, format=form).status_code

    return [(method, route, call(method, route, body)) for method, route, body, _ in table]


def expected(table, status=None):
    return [(method, route, status or own) for method, route, _, own in table]


def addresses():
    card = {"model": next(iter(cards.cards()))}
    found = [reverse(f"curation:{p.name}", kwargs=card if p.name == "card" else {}) for p in pages]
    return [*found, "/curate/recordings/?kind=traces", "/curate/jobs/?status=failed"]


def test_only_a_curator_may_use_the_routes(visitor, member, curator):
    ids = fill(curator.user, "one")
    changes = Change.objects.count()
    assert answers(visitor, calls(ids) + OWN_CALLS) == expected(calls(ids) + OWN_CALLS, 401)
    assert answers(member, calls(ids)) == expected(calls(ids), 403)
    assert Change.objects.count() == changes
    assert answers(member, OWN_CALLS) == expected(OWN_CALLS)
    assert answers(curator, calls(ids) + OWN_CALLS) == expected(calls(ids) + OWN_CALLS)
    called = {resolve(f"/api/v1/{route}").url_name for _, route, _, _ in calls(ids) + OWN_CALLS}
    assert called == {route.name for route in routes}


def test_only_a_curator_sees_the_pages_and_markup_in_them_stays_text(visitor, member, curator):
    fill(curator.user, MARKUP)
    for address in addresses():
        assert visitor.get(address).url.startswith("/accounts/login/")
        assert member.get(address).status_code == (200 if address == "/account/" else 403)
        shown = curator.get(address)
        assert shown.status_code == 200
        assert MARKUP not in shown.text, address


def test_the_number_of_queries_does_not_grow_with_what_is_listed(curator):
    ids = fill(curator.user, "one")
    lists = [f"/api/v1/{route}" for method, route, _, _ in calls(ids) if method == "get"]
    tracks = [ids.track]
    Archive.get()  # made on first use

    def counts():
        found = {}
        for address in [*addresses(), *lists, "preview"]:
            with CaptureQueriesContext(connection) as queries:
                if address == "preview":
                    values = {"gender": "female", "collections": {"add": ["Tapes"]}}
                    body = {"recordings": tracks, "values": values, "preview": True}
                    answer = curator.post("/api/v1/changes/", body, format="json")
                else:
                    answer = curator.get(address)
            assert answer.status_code == 200
            found[address] = len(queries)
        return found

    few = counts()
    tracks += [fill(curator.user, name).track for name in ("two", "three")]
    assert counts() == few


@pytest.mark.parametrize(
    "query", ["page=x", "id=" + "9" * 30, "recording=²", "author=%00", "kind=x"]
)
def test_a_mistyped_address_still_gives_its_page(curator, query):
    for name in ("history", "review", "jobs", "bin"):
        assert curator.get(f"/curate/{name}/?{query}".replace("review/", "")).status_code == 200
    assert curator.get(f"/curate/recordings/?{query}").status_code in (200, 400)
