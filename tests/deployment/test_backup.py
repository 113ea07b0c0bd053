"""`mirdb backup`, `restore` and `verify`. test_compose.py restores onto PostgreSQL and S3."""

import io
import json
import tarfile
import threading
from pathlib import Path

import pytest
from django.core.management import call_command
from django.db import connection

from analysis.io.labels import Label
from analysis.raga.suggesting import key_of
from analysis.raga.table import shipped_ragas
from mirdb.catalog import editing
from mirdb.catalog.models import HeardRaga, RagaCheck, RagaDefinition, Recording, Track
from mirdb.catalog.results import effective_result
from mirdb.cli import main
from mirdb.operations.backup.writing import back_up
from mirdb.operations.models import Timing
from mirdb.phrases import finding
from mirdb.review import annotating, pitch_editing, sharing
from mirdb.review.changes import edit
from mirdb.review.models import Upload
from mirdb.search.tracks import TRACKS
from tests import factories, known_results
from tests.mirdb.phrases import melodies

pytestmark = pytest.mark.django_db(transaction=True)


@pytest.fixture
def track(stored_files):
    return factories.make_track('Tōḍi\t"1"\\N', duration_s=12, collections=["Live"])


@pytest.fixture
def backup(tmp_path):
    return tmp_path / "backup.tar"


@pytest.fixture
def start_afresh(settings, tmp_path):
    def empty():
        call_command("flush", interactive=False)
        settings.MEDIA_ROOT = tmp_path / "restored"
        return settings.MEDIA_ROOT

    return empty


def run(*words):
    return main(list(map(str, words)))


def every_row():
    """By Django's own serializer, which knows nothing of backups."""
    left_out = ["sessions", "catalog.archive"]
    call_command("dumpdata", "--all", exclude=left_out, stdout=(dump := io.StringIO()))
    rows = json.loads(dump.getvalue())
    # A restore indexes the names afresh, under new ids.
    names = sorted(str(each["fields"]) for each in rows if each["model"] == "search.indexedname")
    return [each for each in rows if each["model"] != "search.indexedname"], names


def contents(root):
    return {each.relative_to(root): each.read_bytes() for each in root.rglob("*.*")}


def rewritten(backup, change):
    """A copy, with each member's name and content passed through `change`."""
    copy = backup.with_name("changed.tar")
    with tarfile.open(backup) as source, tarfile.open(copy, "w") as target:
        for member in source:
            member.name, content = change(member.name, source.extractfile(member).read())
            member.size, member.pax_headers = len(content), {}
            target.addfile(member, io.BytesIO(content))
    return copy


def with_migrations(backup, change):
    def in_header(name, content):
        if name != "mirdb-backup.json":
            return name, content
        header = json.loads(content)
        return name, json.dumps(header | {"migrations": change(header["migrations"])}).encode()

    return rewritten(backup, in_header)


def test_every_row_and_file_comes_back(track, backup, start_afresh, settings):
    user = factories.make_user("asha", curator=True)
    edit(track, {"gender": "male", "tonic_hz": 146.83}, user=user)
    pieces = [{"start_s": 0, "composer": "Tyāgarāja", "extra": {"Side": "A"}}, {"start_s": 6}]
    edit(track, {"pieces": pieces, "embargo_until": "2100-01-01"}, user=user)
    (note,) = annotating.add(track, [Label(1, 2, "First")], public=True, user=user)
    annotating.change(track, note, {"text": "Gamaka"}, user=user)
    sharing.share(track.collections.get(), user=user)
    editing.move_to_bin(factories.make_neuron_recording())
    Upload.objects.create(user=user, name="half.wav", size_bytes=1 << 33)
    raga = shipped_ragas()[7]
    RagaDefinition.objects.create(key=key_of(raga), entry=raga.as_json())
    RagaCheck.objects.create(track=track, raga=key_of(raga))
    heard = {"disagrees": True, "weight": 0.5, "roots": bytes(range(256))}
    HeardRaga.objects.create(track=track, raga=key_of(raga), **heard)
    editing.purge(purged := factories.make_track(analysed=False))
    rows, files = every_row(), contents(settings.MEDIA_ROOT)

    assert run("backup", backup) == 0
    assert backup.stat().st_mode & 0o077 == 0
    restored = start_afresh()
    assert run("restore", backup) == 0
    assert every_row() == rows and contents(restored) == files
    asked = {"q": "thodi gamaka", "gender": "male", "composer": "thyagaraja"}
    assert TRACKS.search(TRACKS.parse(asked), None).count == 1
    assert factories.make_track(analysed=False).pk > purged.pk


def test_an_attached_pitch_and_the_phrase_index_come_back(track, backup, start_afresh, tmp_path):
    (tony := tmp_path / "tony.csv").write_text("".join(f"{n / 100},300\n" for n in range(50, 150)))
    pitch_editing.attach(track, tony, tony.name, 0, None, user=None)
    sung = melodies.sing(factories.make_track(analysed=False), melodies.with_phrase(1, at_s=4))

    assert run("backup", backup) == 0
    start_afresh()
    assert run("restore", backup) == 0
    assert effective_result(track, "pitch").f0_hz[[10, 60]] == pytest.approx([0, 300])
    curator = factories.make_user("asha", curator=True)
    (best,) = finding.find(finding.typed(melodies.SVARAS), curator, 1)
    assert (best.piece, round(best.start_s)) == (sung, 4)


def test_a_result_that_is_replaced_meanwhile_is_backed_up_whole(track, backup, start_afresh):
    def replace_pitch():
        factories.store_result(track, "pitch", known_results.pitch(12, 330))
        connection.close()

    class Target(io.BytesIO):
        replaced = 0

        def write(self, content):
            # Once while the files are copied, and again in the first snapshot.
            if self.replaced < 2 and content.startswith((b"files/", b"././@PaxHeader")):
                in_snapshot = connection.in_atomic_block or getattr(
                    connection.connection, "in_transaction", False
                )
                if b"/original.wav" not in content and in_snapshot == bool(self.replaced):
                    self.replaced += 1
                    (worker := threading.Thread(target=replace_pitch)).start()
                    worker.join()
            return super().write(content)

    target = Target()
    assert back_up(target).faults == []
    assert target.replaced == 2
    backup.write_bytes(target.getvalue())
    restored = start_afresh()
    assert run("restore", backup) == run("verify") == 0
    assert Track.objects.get().runs.get(analysis="pitch").summary["median_hz"] > 300
    assert len(list(restored.rglob("pitch-*"))) == 1


def test_missing_damaged_and_orphaned_files_are_named(
    track, backup, start_afresh, settings, capsys
):
    root = settings.MEDIA_ROOT
    assert run("verify") == 0
    (root / "results/stray.npy").write_bytes(b"stray")
    original = Path(track.original.path)
    original.write_bytes(original.read_bytes()[::-1])
    assert run("verify", "--quick") == 0
    (lost := next(root.rglob("pitch-*/0.npy"))).unlink()
    faults = [
        f"damaged: {track.original.name} (recording {track.pk}, original)",
        f"missing: {lost.relative_to(root)} (recording {track.pk}, pitch)",
    ]
    capsys.readouterr()
    assert run("verify") == 1
    said = capsys.readouterr().out.splitlines()
    assert said[:2] == faults and said[2].startswith("orphaned: results/stray.npy (5 bytes")
    assert said[3].endswith("2 missing or damaged, 1 orphaned.")

    # The rest is still saved.
    assert run("backup", backup) == 1
    assert capsys.readouterr().err.splitlines()[:2] == faults
    start_afresh()
    assert run("restore", backup) == 1
    assert capsys.readouterr().err.splitlines() == faults
    assert Track.objects.get().title == track.title


def test_nothing_is_overwritten(track, backup, capsys):
    assert run("backup", backup) == 0
    written, rows = backup.read_bytes(), every_row()
    assert run("backup", backup) == run("restore", backup) == 1
    said = capsys.readouterr().err
    assert "exists already" in said and "not empty" in said
    assert backup.read_bytes() == written and every_row() == rows


def test_a_bad_backup_is_refused_and_leaves_room_for_a_good_one(
    track, backup, start_afresh, tmp_path, capsys
):
    def refusal(file):
        capsys.readouterr()
        assert run("restore", file) == 1
        assert not Recording.objects.exists() and not contents(restored)
        return capsys.readouterr().err

    def renamed(old, new):
        return rewritten(backup, lambda name, content: (name.replace(old, new), content))

    run("backup", backup)
    restored, short = start_afresh(), tmp_path / "short.tar"
    short.write_bytes(backup.read_bytes()[:-3000])
    assert "cut short" in refusal(short)
    assert "rows are missing" in refusal(renamed("tables/catalog_note", "elsewhere"))
    assert "not the name of a stored file" in refusal(renamed("files/results", "files/../results"))
    assert "newer" in refusal(with_migrations(backup, lambda old: [*old, ["catalog", "9999"]]))
    assert "not a backup" in refusal(__file__)
    assert "No such file" in refusal(tmp_path / "absent.tar")
    assert run("restore", backup) == 0


def test_an_older_versions_backup_is_restored_and_upgraded(track, backup, start_afresh):
    Timing.objects.all().delete()
    run("backup", backup)

    def before_timings(name, content):
        if name == "end.json":
            end = json.loads(content)
            end["last_ids"].pop("operations_timing", None)
            content = json.dumps(end).encode()
        return name, content

    older = with_migrations(backup, lambda old: [each for each in old if each[0] != "operations"])
    start_afresh()
    assert run("restore", rewritten(older.rename(backup), before_timings)) == 0
    assert Track.objects.get().title == track.title and not Timing.objects.exists()
