"""An unpublished collection, shown to a member or by a link."""

import pytest
from django.utils import timezone

from mirdb.catalog.models import Archive, Collection, Share
from mirdb.review.changes import undo
from mirdb.review.models import Change
from tests.factories import client_of, make_user
from tests.rows import neuron_row, track_row


@pytest.fixture
def shares(curator):
    draft = {"published": False, "collections": ["Lab"]}
    track_row("Shared", composer="Dikshitar", **draft), neuron_row("Cells", **draft)
    track_row("Rejected", rejected=True, **draft), track_row("Open")
    track_row("Hidden", published=False, composer="Tyagaraja", collections=["Other"])
    return f"/api/v1/collections/{Collection.objects.get(name='Lab').pk}/shares/"


def seen(client):
    answers = [client.get(f"/api/v1/{each}/").json() for each in ("tracks", "neuron-recordings")]
    return {each["title"] for answer in answers for each in answer.get("results", ())}


def test_a_member_sees_what_is_shared_with_them_until_it_is_revoked(shares, curator, member):
    made = curator.post(shares, {"member": "member"}).json()
    assert seen(member) == {"Open", "Shared", "Cells"}
    assert seen(client_of(make_user("other"))) == {"Open"}
    facets = {each["name"]: each["values"] for each in member.get("/api/v1/tracks/facets/").json()}
    assert [each["label"] for each in facets["composer"]] == ["Dikshitar"]
    assert member.get(shares).status_code == 403

    assert curator.delete(f"{shares}{made['id']}/").status_code == 204
    assert seen(member) == {"Open"}
    undo(Change.objects.latest("pk"), user=None)
    assert seen(member) == {"Open", "Shared", "Cells"}


@pytest.mark.parametrize("private", [False, True])
@pytest.mark.parametrize("end", [{"revoked": True}, {"expires_at": timezone.now()}])
def test_a_link_opens_one_collection_and_ends_for_those_who_hold_it(
    shares, curator, visitor, private, end
):
    Archive.objects.update_or_create(pk=1, defaults={"private": private})
    link, public = curator.post(shares).json(), set() if private else {"Open"}
    assert link["expires_at"]
    assert b"Lab" in visitor.get(link["url"], follow=True).content
    assert seen(visitor) == public | {"Shared", "Cells"}
    assert seen(client_of(None)) == public

    Share.objects.update(**end)
    assert seen(visitor) == public
    assert visitor.get(link["url"]).status_code == (302 if private else 404)


@pytest.mark.parametrize(
    ("asked", "cause"),
    [({"member": "nobody"}, "No account"), ({"expires_at": "2001-01-01"}, "passed")],
)
def test_a_share_that_could_not_work_is_refused(shares, curator, asked, cause):
    assert cause in curator.post(shares, asked).json()["detail"]
    assert not Share.objects.exists()
