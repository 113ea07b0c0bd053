"""The limits on requests and on wrong passwords."""

from types import SimpleNamespace

import pytest
from django.test import Client
from rest_framework.authtoken.models import Token

from mirdb import signin, throttling
from tests.factories import PASSWORD, make_user

pytestmark = pytest.mark.django_db
ROUTE = "/api/v1/collections/"


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """It stands still. Each test begins with every turn, and uses up none of another's."""
    for each in (signin.AT_ONE_NAME, signin.FROM_ONE_ADDRESS, signin.FROM_EVERYWHERE):
        monkeypatch.setattr(each, "_whole_at", {})
    now = SimpleNamespace(s=0.0)
    monkeypatch.setattr(throttling, "time", SimpleNamespace(monotonic=lambda: now.s))
    return now


def sign_in(name, password, address):
    given = {"username": name, "password": password}
    return Client(REMOTE_ADDR=address).post("/accounts/login/", given)


def test_after_five_wrong_passwords_even_the_right_one_waits_but_only_there(clock):
    make_user("ravi")
    assert {sign_in("ravi", PASSWORD, "192.0.2.1").status_code for _ in range(7)} == {302}
    assert {sign_in("Ravi", "guess", "192.0.2.1").status_code for _ in range(5)} == {200}
    refused = sign_in("ravi", PASSWORD, "192.0.2.1")
    assert (refused.status_code, refused["Retry-After"]) == (429, "60")
    assert "Try again in 60 seconds" in refused.text
    assert sign_in("ravi", PASSWORD, "192.0.2.2").status_code == 302
    clock.s += 60
    assert sign_in("ravi", PASSWORD, "192.0.2.1").status_code == 302


def test_guesses_at_many_names_or_from_many_addresses_are_limited_too():
    at_many = [sign_in(f"user{n}", "guess", "192.0.2.3").status_code for n in range(31)]
    assert at_many == [200] * 30 + [429]
    from_many = [sign_in("lata", "guess", f"198.51.100.{n}").status_code for n in range(101)]
    assert from_many == [200] * 100 + [429]


def test_the_current_password_cannot_be_guessed_through_the_api(member, monkeypatch):
    monkeypatch.setattr("mirdb.api.curation.accounts.PASSWORD_TRIES._whole_at", {})
    guess = {"current": "guess", "new": "another long password"}
    statuses = [member.post("/api/v1/account/password/", guess).status_code for _ in range(11)]
    assert statuses == [400] * 10 + [429]


def test_an_address_has_its_allowance_and_then_an_account_its_own(settings, clock):
    settings.MIRDB_REQUESTS_PER_MINUTE, client = 3, Client()
    token = {"Authorization": f"Token {Token.objects.create(user=make_user('ravi')).key}"}
    assert [client.get(ROUTE).status_code for _ in range(4)] == [200, 200, 200, 429]
    page = client.get("/", headers={"X-Forwarded-For": "192.0.2.9", "Authorization": "Token no"})
    assert (page.status_code, page["Retry-After"]) == (429, "20")
    assert "The limit is 3 a minute" in page.text
    assert [client.get(ROUTE, headers=token).status_code for _ in range(4)] == [200, 200, 200, 429]
    clock.s += 20
    assert [client.get(ROUTE).status_code for _ in range(2)] == [200, 429]


@pytest.mark.parametrize(
    ("forwarded", "address"),
    [
        ("made up, 192.0.2.7", "192.0.2.7"),
        ("2001:db8::5", "2001:db8::/64"),
        ("::ffff:192.0.2.7", "192.0.2.7"),
        ("", "127.0.0.1"),
    ],
)
def test_behind_a_proxy_the_client_is_the_one_that_it_names(settings, rf, forwarded, address):
    settings.MIRDB_PROXIES = 1
    assert throttling.address_of(rf.get("/", headers={"X-Forwarded-For": forwarded})) == address


def test_a_page_takes_no_large_body():
    assert sign_in("ravi", "x" * 2**20, "192.0.2.4").status_code == 413


def test_an_edit_whose_body_is_in_chunks_is_not_called_saved(curator):
    chunked = {"CONTENT_LENGTH": "", "HTTP_TRANSFER_ENCODING": "chunked"}
    answer = curator.patch("/api/v1/settings/", {"private": True}, format="json", **chunked)
    assert answer.status_code == 411


def test_a_form_of_too_many_fields_is_refused_with_the_limit(curator):
    refused = curator.post("/api/v1/jobs/retry/", {"recordings": [1] * 1001})
    assert (refused.status_code, "1,000 fields" in refused.json()["detail"]) == (400, True)
