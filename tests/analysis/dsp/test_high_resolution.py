"""Group delay has sharper peaks than the magnitude spectrum (Sebastian 2019, chapter 3).

A resonator is a pole at exp(-sigma + j angle) and its conjugate. As in section 3.6, kurtosis and
flatness are compared with those of the logarithm of the magnitude.
"""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import gmean, kurtosis

from analysis.dsp.group_delay import group_delay

N_FFT = 8192
OMEGA = np.linspace(0, np.pi, N_FFT // 2 + 1)
RANDOM = np.random.default_rng(0)
SINGLES = RANDOM.uniform((0.1, 0.3 * np.pi), (0.4, 0.7 * np.pi), (40, 2))
# Narrow and far enough apart for the magnitude spectrum to fall by 3 dB between its two peaks.
PAIRS = RANDOM.uniform(
    [(0.05, 0.25 * np.pi), (0.05, 0.6 * np.pi)],
    [(0.15, 0.4 * np.pi), (0.15, 0.75 * np.pi)],
    (40, 2, 2),
)
each_window = pytest.mark.parametrize("window", [128, 512, N_FFT])
each_connection = pytest.mark.parametrize("connection", ["cascade", "parallel"])


def resonate(signal, sigma, angle):
    radius = np.exp(-sigma)
    return lfilter(1, [1, -2 * radius * np.cos(angle), radius**2], signal)


def spectra(resonators, window, connection="cascade"):
    """The magnitude and the group delay of the first `window` samples of the impulse response."""
    response = np.eye(1, window)[0]
    if connection == "parallel":
        response = sum(resonate(response, *each) for each in resonators)
    else:
        for each in resonators:
            response = resonate(response, *each)
    return np.abs(np.fft.rfft(response, N_FFT)), group_delay(response, N_FFT)


def peak_near(curve, angle):
    return np.where(np.abs(OMEGA - angle) < 0.15, curve, -np.inf).argmax()


def bandwidth(curve, angle, down_db=3):
    peak = peak_near(curve, angle)
    below = curve < curve[peak] * 10 ** (-down_db / 20)
    assert below[peak:].any() and below[:peak].any()
    return OMEGA[1] * (below[peak:].argmax() + below[peak::-1].argmax() - 1)


def flatness(curve):
    """Of the power. Group delay and log magnitude go below 0, so each is raised to start there."""
    power = np.square(curve - curve.min()) + 1e-12
    return gmean(power) / power.mean()


@pytest.mark.parametrize("down_db", [1, 3, 6, 10])
def test_one_pole_has_the_bandwidths_of_the_closed_forms_and_the_delays_is_less(down_db):
    fall = 10 ** (down_db / 20)
    for radius in np.linspace(0.55, 0.98, 12):
        response = radius ** np.arange(N_FFT)
        magnitude, delay = np.abs(np.fft.rfft(response)), group_delay(response)
        found = [OMEGA[(each < each[0] / fall).argmax()] for each in (magnitude, delay)]

        level = radius / (1 - radius) / fall
        cosines = (
            (1 + radius**2 - (fall * (1 - radius)) ** 2) / (2 * radius),
            (level * (1 + radius**2) + radius**2) / (radius * (1 + 2 * level)),
        )
        assert found == pytest.approx(np.arccos(cosines), abs=OMEGA[1])
        assert found[1] < found[0]


@each_window
def test_one_resonator_is_narrower_in_group_delay(window):
    for sigma, angle in SINGLES:
        magnitude, delay = spectra([(sigma, angle)], window)
        assert OMEGA[delay.argmax()] == pytest.approx(angle, abs=0.02)
        assert bandwidth(delay, angle, 1) < bandwidth(magnitude, angle, 1)


@each_window
def test_one_resonator_has_more_kurtosis_and_less_flatness_in_group_delay(window):
    for resonator in SINGLES:
        magnitude, delay = spectra([resonator], window)
        assert kurtosis(delay) > kurtosis(np.log(magnitude))
        assert flatness(delay) < flatness(np.log(magnitude))


@each_window
@each_connection
def test_both_resonators_of_a_pair_are_narrower_in_group_delay(connection, window):
    for pair in PAIRS:
        magnitude, delay = spectra(pair, window, connection)
        for _, angle in pair:
            assert bandwidth(delay, angle) < bandwidth(magnitude, angle)


@each_window
@each_connection
def test_a_pair_has_more_kurtosis_and_less_flatness_in_group_delay(connection, window):
    """Flatness is taken near each pole, or the dip at a parallel pair's zero would decide it."""
    for pair in PAIRS:
        magnitude, delay = spectra(pair, window, connection)
        assert kurtosis(delay) > kurtosis(np.log(magnitude))
        for _, angle in pair:
            near = np.abs(OMEGA - angle) < 0.25
            assert flatness(delay[near]) < flatness(np.log(magnitude[near]))


@each_window
@each_connection
def test_both_peaks_of_a_pair_bend_faster_in_group_delay(connection, window):
    """The acceleration of table 3.1: the second difference at a peak, for curves of one range."""

    def bend(curve, angle):
        return -np.diff(curve, 2)[peak_near(curve, angle) - 1] / np.ptp(curve)

    for pair in PAIRS:
        magnitude, delay = spectra(pair, window, connection)
        for _, angle in pair:
            assert bend(delay, angle) > bend(np.log(magnitude), angle)


def test_group_delay_parts_two_resonators_that_the_magnitude_spectrum_merges():
    def peaks(curve):
        return np.count_nonzero(np.diff(np.sign(np.diff(curve))) < 0)

    magnitude, delay = spectra([(0.1, 1.5), (0.1, 1.67)], N_FFT)
    assert (peaks(magnitude), peaks(delay)) == (1, 2)
