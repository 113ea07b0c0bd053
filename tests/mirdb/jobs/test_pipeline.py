import dataclasses
import signal
import uuid

import pytest
from django.core.files.storage import default_storage
from rq.timeouts import JobTimeoutException

from analysis.errors import InputError
from analysis.method import Method
from analysis.suite import ANALYSES, plan
from mirdb.catalog import assets, corrections, editing, scheduling
from mirdb.catalog.corrections import correct
from mirdb.catalog.models import Recording, Refit, TalaDefinition
from mirdb.catalog.results import asset, reports
from mirdb.jobs import recovery
from mirdb.jobs.claims import Claim
from mirdb.jobs.work import work_on
from mirdb.jobs.worker import ArchiveWorker
from mirdb.search import counting, index
from mirdb.search.tracks import TRACKS
from tests.factories import make_track, work_off

USUAL = [analysis.name for analysis in plan("audio")]
TO_PITCH, FROM_PITCH = USUAL[: USUAL.index("pitch") + 1], USUAL[USUAL.index("pitch") :]


@pytest.fixture
def queued(analyses):
    return make_track(analysed=False)


@pytest.fixture
def track(queued, analyses):
    work_off()
    assert analyses.since_last() == USUAL
    queued.refresh_from_db()
    return queued


def count_onsets(audio, onsets):
    return {"frames": audio.frames, "onsets": len(onsets.times_s)}


def refittable(pitch, *, stage=None):
    """Only its signature is used."""


def unplayable(audio):
    raise ValueError("no encoder")


def test_a_counted_length_is_searchable_before_any_result(queued, curator, monkeypatch):
    Recording.objects.filter(pk=queued.pk).update(duration_s=900)  # as a wrong header gives it
    index.refresh(queued)
    monkeypatch.setattr(counting, "SMALL_ARCHIVE", 0)
    found, begin = [], Claim.begin

    def searching(claim, step):
        found.append(TRACKS.search(TRACKS.parse({"duration_max": 5}), curator.user).count)
        begin(claim, step)

    monkeypatch.setattr(Claim, "begin", searching)
    work_off()
    assert found[:2] == [0, 1]  # as it begins to read, and to run the first analysis


def test_a_second_job_finds_nothing_stale(track, analyses):
    assert (track.status, track.gender, list(reports(track))) == ("done", "female", USUAL)
    scheduling.request_analysis(track)
    work_off()
    assert analyses.ran == []


def test_a_claimed_recording_is_left_alone_by_a_second_worker(queued, analyses):
    analyses.during["pitch"] = lambda: work_on(Recording, queued.pk, uuid.uuid4())
    work_off()
    assert analyses.ran == USUAL


def test_a_corrected_tonic_reruns_melody_and_raga_and_nothing_else(track, analyses):
    correct(track, "tonic_hz", 165)
    work_off()
    assert analyses.since_last() == ["melody", "raga"]
    assert analyses.inputs["melody"]["tonic"].result.tonic_hz == 165
    correct(track, "tonic_hz", None)
    work_off()
    assert analyses.since_last() == ["melody", "raga"]
    assert analyses.inputs["melody"]["tonic"].result.tonic_hz == 220


def test_edited_onsets_rerun_strokes_and_tala(track, analyses):
    correct(track, "onsets", [0.5, 3.3])
    work_off()
    assert analyses.ran == ["strokes", "tala"]
    assert analyses.inputs["strokes"]["onsets"].result.times_s.tolist() == [0.5, 3.3]


def test_the_tala_a_sama_and_a_tempo_factor_refit_only_the_grid(track, analyses):
    editing.edit(track, tala="Teentaal")
    correct(track, "sama_s", 1.5)
    correct(track, "tempo_factor", 0.5)
    work_off()
    assert analyses.ran == ["tala"]
    assert analyses.parameters["tala"] == {"tala": "Teentaal", "sama_s": 1.5, "tempo_factor": 0.5}


def test_defining_a_tala_refits_the_tracks_that_name_it(track, analyses):
    editing.edit(track, tala="Nine-beat")
    make_track(analysed=False, tala="Ādi")
    work_off()
    analyses.since_last()
    TalaDefinition.objects.create(name="Matta", aliases=["Nine-beat"], beats=9, sections=[4, 5])
    corrections.talas_changed()
    work_off()
    assert analyses.ran == ["tala"]
    assert analyses.parameters["tala"]["tala"]["beats"] == 9


def test_adopting_a_refit_and_rolling_it_back_each_rerun_that_tag(queued, analyses, monkeypatch):
    method = Method("refittable", f"{__name__}:refittable", "It takes a last stage.")
    gender = dataclasses.replace(ANALYSES["gender"], methods=(method,))
    monkeypatch.setitem(ANALYSES, "gender", gender)
    monkeypatch.setattr("mirdb.jobs.options.stage_fits", lambda tag, stage: stage["fits"])
    work_off()
    analyses.since_last()

    def adopt(stage):
        fields = {"analysis": "gender", "method": method.name, "version": method.version}
        corrections.adopt(Refit.objects.create(**fields, options={"stage": stage}))

    def rerun():
        work_off()
        return analyses.since_last(), analyses.parameters["gender"]

    adopt({"fits": True})
    assert rerun() == (["gender"], {"stage": {"fits": True}})
    corrections.roll_back("gender")
    assert rerun() == (["gender"], {})
    adopt({"fits": False})  # made for weights that an upgrade has replaced
    assert rerun() == ([], {})


@pytest.mark.parametrize("status", ["done", "failed"])
def test_an_upgrade_reruns_a_changed_method_and_what_needs_it(status, track, analyses, monkeypatch):
    correct(track, "gender", "male")
    Recording.objects.update(status=status)
    assert recovery.queue_outdated() == 0
    tonic = ANALYSES["tonic"]
    newer = dataclasses.replace(tonic.method(), version=99)
    monkeypatch.setitem(ANALYSES, "tonic", dataclasses.replace(tonic, methods=(newer,)))
    assert recovery.queue_outdated() == 1
    work_off()
    track.refresh_from_db()
    assert analyses.ran == ["tonic", "melody", "raga"]
    assert (reports(track)["tonic"]["version"], track.gender) == (99, "male")


def test_a_failure_keeps_its_error_spares_the_rest_and_can_be_retried(queued, analyses):
    analyses.failing = {"onsets"}
    work_off()
    queued.refresh_from_db()
    assert (queued.status, queued.error, queued.gender) == ("failed", "onsets: It broke.", "female")
    analyses.failing, analyses.ran = set(), []
    scheduling.retry(queued)
    work_off()
    queued.refresh_from_db()
    assert (queued.status, queued.error) == ("done", "")
    assert analyses.ran == ["onsets", "strokes", "tala"]


def test_another_method_runs_on_request_beside_the_default(track, analyses):
    run = scheduling.request_method(track, "onsets", "spectral-flux")
    assert (run.status, track.status) == ("queued", "queued")
    work_off()
    run.refresh_from_db()
    assert (analyses.ran, run.status, run.is_default) == (["onsets=spectral-flux"], "done", False)
    with pytest.raises(InputError, match="does not apply to a track"):
        scheduling.request_method(track, "spikes")


def test_a_correction_during_a_run_is_not_lost(queued, analyses):
    analyses.during["melody"] = lambda: correct(queued, "tonic_hz", 165)
    work_off()
    queued.refresh_from_db()
    assert analyses.ran == [*USUAL, "melody", "raga"]
    assert analyses.inputs["melody"]["tonic"].result.tonic_hz == queued.tonic_hz == 165


def test_a_recording_binned_during_a_run_goes_on_when_restored(queued, analyses):
    analyses.during["pitch"] = lambda: editing.move_to_bin(queued)
    work_off()
    assert (analyses.since_last(), Recording.objects.kept().count()) == (TO_PITCH, 0)
    editing.restore(queued)
    work_off()
    assert analyses.ran == FROM_PITCH


@pytest.mark.django_db(transaction=True)
def test_a_recording_purged_during_a_run_leaves_nothing(stored_files, queued, analyses):
    analyses.during["pitch"] = lambda: editing.purge(queued)
    work_off()
    assert (Recording.objects.count(), stored_files()) == (0, [])


def test_a_write_that_fails_once_is_tried_again(queued, analyses, monkeypatch):
    def disk_full(*_):
        monkeypatch.delattr(default_storage, "save")
        raise OSError(28, "No space left on device")

    analyses.during["pitch"] = lambda: monkeypatch.setattr(default_storage, "save", disk_full)
    work_off()
    queued.refresh_from_db()
    assert (queued.status, analyses.ran) == ("done", [*TO_PITCH, *FROM_PITCH])


def test_an_asset_follows_what_it_needs_and_a_broken_one_stops_nothing(track, analyses):
    assets.register(assets.AssetRecipe("count", f"{__name__}:count_onsets", needs=("onsets",)))
    assets.register(assets.AssetRecipe("copy", f"{__name__}:unplayable"))
    assert recovery.queue_outdated() == 1
    work_off()
    assert asset(track, "count").load() == {"frames": 32_000, "onsets": 7}
    correct(track, "onsets", [1.0])
    work_off()
    track.refresh_from_db()
    assert (asset(track, "count").value("onsets"), asset(track, "copy")) == (1, None)
    assert (track.status, track.error) == ("failed", "copy: ValueError: no encoder")


def test_an_upgrade_reruns_a_changed_method_that_is_not_the_default(track, analyses, monkeypatch):
    default, other, *_ = ANALYSES["onsets"].methods
    scheduling.request_method(track, "onsets", other.name)
    work_off()
    assert analyses.since_last() and recovery.queue_outdated() == 0
    methods = (default, dataclasses.replace(other, version=99))
    monkeypatch.setitem(
        ANALYSES, "onsets", dataclasses.replace(ANALYSES["onsets"], methods=methods)
    )
    assert recovery.queue_outdated() == 1
    work_off()
    assert analyses.ran == [f"onsets={other.name}"]


def test_other_weights_rerun_what_they_make_and_are_recorded(
    track, analyses, monkeypatch, tmp_path
):
    shipped = reports(track)["gender"]["weights"]
    (tmp_path / "gender.safetensors").write_bytes(b"other")
    monkeypatch.setenv("MIRDB_WEIGHTS", str(tmp_path))
    assert recovery.queue_outdated() == 1
    work_off()
    assert analyses.ran == ["gender", "nasality"] and recovery.queue_outdated() == 0
    assert reports(track)["gender"]["weights"] not in (shipped, "")


def test_running_out_of_time_is_no_analysis_s_failure(db, monkeypatch):
    def for_ever(audio):
        with ArchiveWorker.death_penalty_class(100, JobTimeoutException):
            signal.raise_signal(signal.SIGALRM)

    monkeypatch.setattr(assets, "RECIPES", {})
    monkeypatch.setattr(Method, "load", lambda method: for_ever)
    track = make_track(analysed=False)
    work_off()
    track.refresh_from_db()
    assert track.error.startswith("The job ran out of time during separation")
    assert not track.runs.exists()
