import re
from pathlib import Path

from mirdb.catalog.corrections import correct
from tests import factories

GUIDE = Path(__file__).parents[4] / "docs" / "users.md"


def test_every_address_in_the_users_guide_works(visitor):
    track = factories.make_track(
        "Kaddanu", raga="Tōḍi", collections=["Madras"], stems=True, assets=True
    )
    correct(track, "gender", "female")
    factories.make_track("Another", gender="male", nasality="oral", tonic_hz=140, confidence=0.6)
    addresses = re.findall(r"`(/[^`]*)`", GUIDE.read_text(encoding="utf-8"))
    assert len(addresses) > 15

    for address in addresses:
        address = address.replace("tracks/1/", f"tracks/{track.pk}/")
        answer = visitor.get(
            address.replace("collections/1/", f"collections/{track.collections.get().pk}/")
        )
        body = answer.getvalue()
        assert answer.status_code == 200 and body, address
        if address.startswith("/?") or "export" in address:
            assert b"Kaddanu" in body and b"Another" not in body, address
