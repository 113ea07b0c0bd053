import numpy as np
import pytest

from analysis.audio import Audio
from analysis.results.stems import Stems
from mirdb.api.listening import inside
from mirdb.throttling import Allowance
from tests import factories

RATE_HZ = 44_100


@pytest.fixture(autouse=True)
def whole_allowance(monkeypatch):
    monkeypatch.setattr(inside, "_EXCERPTS", Allowance(12, 60))


@pytest.fixture
def make_track():
    """Two seconds of a 220 Hz tone. Its stems are others: the voice is 500 Hz and then 1000 Hz,
    the percussion a click at 1.504 s, and the rest is silent."""

    def make(title="A track"):
        track = factories.make_track(title, duration_s=2)
        times_s = np.arange(2 * RATE_HZ) / RATE_HZ
        voice = 0.1 * np.sin(2 * np.pi * np.where(times_s < 1, 500, 1000) * times_s)
        click = 0.5 * np.eye(1, len(times_s), round(1.504 * RATE_HZ))[0]
        sounds = (np.column_stack([each, each]) for each in (voice, click, 0 * voice))
        stems = Stems(*(Audio.from_array(each, RATE_HZ) for each in sounds), confidence=1.0)
        factories.store_result(track, "separation", stems)
        return track

    return make
