import numpy as np
from scipy.signal import find_peaks

from rv.clean.generator import draw_propagation, generate_blinks, generate_eeg
from tests.signals import make_raw


def test_generated_eeg_has_the_papers_statistics():
    seed = make_raw(20, 512.0).filter(1, 30).get_data("Cz")[0]
    seconds = generate_eeg(seed, 512.0, 60 * 512, np.random.default_rng(0)).reshape(60, 512) * 1e6
    assert 5 <= seconds.std(axis=1).min() <= seconds.std(axis=1).max() <= 15
    assert 45 <= np.ptp(seconds, axis=1).min() <= np.ptp(seconds, axis=1).max() <= 100
    assert np.abs(seconds[1:, 0] - seconds[:-1, -1]).max() <= 7


def test_generated_blinks_have_the_papers_intervals_and_heights():
    blinks = generate_blinks(128.0, 600 * 128, np.random.default_rng(0), lambda *_: np.ones(1))
    peaks, _ = find_peaks(blinks, height=1e-7)
    assert 0.45 < np.diff(peaks).min() / 128 < 0.6
    assert 3.9 < np.diff(peaks).max() / 128 < 4.05
    assert 600e-6 < blinks.max() < 655e-6


def test_blinks_fall_off_from_the_eyes():
    gains = draw_propagation(["Fp1", "F3", "Cz", "Oz"], np.random.default_rng(0))
    assert gains[0] == 1
    assert (gains[1:] < 0.7 * gains[:-1]).all()
