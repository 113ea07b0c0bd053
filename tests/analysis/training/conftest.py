import numpy as np
import pytest

from analysis.training.concerts.parts import Parts, Voice
from analysis.training.drum_labels import Drum
from tests.sounds import strokes, voice


@pytest.fixture(scope="module")
def parts():
    sung = [Voice(voice(220, 5), np.full(500, 220, np.float32))]
    times_s = np.arange(0.2, 5, 0.4)
    drum = [Drum(strokes(times_s), times_s, np.zeros(len(times_s), int))]
    hum = [voice(110, 3)]
    takes = {"ta": [strokes([0.002], seconds=0.26)], "thom": [strokes([0.002], seconds=0.3)]}
    return Parts(sung, sung, sung, sung, hum, hum, hum, [], [], [], drum, drum, [takes], hum)
