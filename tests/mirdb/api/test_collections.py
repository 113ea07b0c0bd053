from tests.rows import neuron_row, track_row

COLLECTIONS, ALIASES = "/api/v1/collections/", "/api/v1/aliases/"


def test_a_collection_shows_only_what_the_viewer_may_see(visitor, curator):
    track_row(collections=["Live"], gender="male")
    track_row(collections=["Live", "Drafts"], gender="female", published=False)
    neuron_row(collections=["Live"])

    def listed(client):
        results = client.get(COLLECTIONS).json()["results"]
        return [(each["name"], each["track_count"], each["neuron_count"]) for each in results]

    assert listed(visitor) == [("Live", 1, 1)]
    assert listed(curator) == [("Drafts", 1, 0), ("Live", 2, 1)]
    live = visitor.get(COLLECTIONS).json()["results"][0]["id"]
    bars = visitor.get(f"{COLLECTIONS}{live}/overview/").json()["gender"]
    assert [(bar["label"], bar["value"]) for bar in bars if bar["count"]] == [("male", 1)]


def test_a_curator_makes_renames_and_deletes_a_collection(curator):
    made = curator.post(COLLECTIONS, {"name": "Live"}).json()
    assert curator.post(COLLECTIONS, {"name": "Live"}).status_code == 400
    track = f"/api/v1/tracks/{track_row(collections=['Live']).pk}/"
    curator.patch(f"{COLLECTIONS}{made['id']}/", {"name": "Madras"})
    assert curator.get(track).json()["collections"] == ["Madras"]
    assert curator.delete(f"{COLLECTIONS}{made['id']}/").status_code == 204
    assert curator.get(track).json()["collections"] == []


def test_an_alias_works_from_when_it_is_added_until_it_is_deleted(curator, visitor):
    def found():
        return visitor.get("/api/v1/tracks/", {"q": "evening queen"}).json()["count"]

    track_row(raga="Kalyani")
    alias = curator.post(ALIASES, {"name": "Kalyani", "alias": "Evening Queen"}).json()
    assert found() == 1
    assert curator.patch(f"{ALIASES}{alias['id']}/", {"alias": "Kalyaani"}).status_code == 400
    curator.delete(f"{ALIASES}{alias['id']}/")
    assert found() == 0
