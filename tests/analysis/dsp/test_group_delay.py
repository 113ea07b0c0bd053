import numpy as np
import pytest
from scipy.signal import lfilter

from analysis.dsp.group_delay import (
    cepstrally_smoothed,
    group_delay,
    minimum_phase_group_delay,
    modified_group_delay,
)

N = 1024
OMEGA = np.linspace(0, np.pi, N // 2 + 1)


def response(*poles, zeros=()):
    return lfilter(np.poly(zeros).real if zeros else 1, np.poly(poles).real, np.eye(1, N)[0])


def pair(radius, angle):
    return radius * np.exp(1j * angle), radius * np.exp(-1j * angle)


def pole_delay(pole):
    radius, cosine = abs(pole), np.cos(OMEGA - np.angle(pole))
    return (radius * cosine - radius**2) / (1 - 2 * radius * cosine + radius**2)


def test_a_late_impulse_is_delayed_equally_at_all_frequencies():
    np.testing.assert_allclose(group_delay(np.eye(1, 64, 17)[0]), 17)


def test_the_delays_of_poles_in_cascade_add_up():
    poles = (*pair(0.9, 0.3), *pair(0.8, 1.0), 0.5)
    expected = sum(map(pole_delay, poles))
    np.testing.assert_allclose(group_delay(response(*poles)), expected, atol=1e-8)


def test_silence_has_no_delay():
    assert not group_delay(np.zeros((2, 64))).any()
    assert not modified_group_delay(np.zeros((2, 64), np.float32)).any()
    assert not minimum_phase_group_delay(np.zeros(64), 4).any()


def test_a_raised_cosine_has_the_delay_of_one_zero():
    # 1 + 2a cos(w) is the transform of (a, 1, a), whose causal part has a zero at -a.
    a = 0.4
    delay = minimum_phase_group_delay(1 + 2 * a * np.cos(OMEGA), 1)
    np.testing.assert_allclose(delay / OMEGA[1], -pole_delay(-a), atol=1e-4)


def test_a_resonance_has_the_delay_of_its_pole():
    # The autocorrelation of one pole is r^|n|, whose causal part is that pole's response.
    magnitude = 1 / np.abs(1 - 0.6 * np.exp(-1j * OMEGA))
    delay = minimum_phase_group_delay(magnitude, 1, root=2)
    np.testing.assert_allclose(delay / OMEGA[1], pole_delay(0.6), atol=1e-3)


@pytest.mark.parametrize(("points", "scale"), [(1000, 1), (4000, 1), (1000, 1e-6)])
def test_a_peak_ten_times_lower_comes_out_over_half_as_high(points, scale):
    bumps = [np.exp(-0.5 * ((np.arange(points) - at) / 4) ** 2) for at in (300, 700)]
    delay = minimum_phase_group_delay(scale * (bumps[0] + 0.1 * bumps[1] + 1e-4), 4, root=0.5)
    assert (delay[:500].argmax(), 500 + delay[500:].argmax()) == (300, 700)
    assert delay[700] > 0.5 * delay[300]


def test_modgd_with_no_smoothing_is_group_delay_under_its_exponents():
    delay, power = pole_delay(0.7), 1 / np.abs(1 - 0.7 * np.exp(-1j * OMEGA)) ** 2
    expected = np.sign(delay) * np.abs(delay * power ** (1 - 0.9)) ** 0.4
    found = modified_group_delay(response(0.7), alpha=0.4, gamma=0.9, lifter=N // 2)
    np.testing.assert_allclose(found, expected, atol=1e-6)


def test_modgd_shows_a_resonance_that_zeros_near_the_unit_circle_bury():
    signal = response(*pair(0.95, 0.8), zeros=(*pair(1.002, 1.9), *pair(1.002, 2.6)))
    assert OMEGA[group_delay(signal).argmax()] > 1.8
    assert OMEGA[modified_group_delay(signal).argmax()] == pytest.approx(0.8, abs=0.02)


def test_cepstral_smoothing_keeps_the_envelope_and_drops_the_ripple():
    envelope = np.exp(np.cos(2 * OMEGA))
    rippled = envelope * np.exp(np.cos(40 * OMEGA))
    np.testing.assert_allclose(cepstrally_smoothed(rippled, 8), envelope, rtol=1e-6)
