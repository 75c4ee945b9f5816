"""Each rule, just on either side of its threshold."""

import numpy as np
import pytest
from scipy.signal import welch

from rv.detect.neonatal.flat import flat_lines, smooth_spans, stuck_spans
from rv.detect.neonatal.fluctuations import WindowMeasures, criteria_met, measure_windows
from rv.detect.neonatal.settings import NeonatalSettings

PAPER = NeonatalSettings()


def with_bends(microvolts):
    return np.cumsum(np.cumsum(microvolts)) * 1e-6


@pytest.mark.parametrize(("bend", "n_spans"), [(0.95e-4, 1), (-0.95e-4, 1), (1.05e-4, 0)])
@pytest.mark.parametrize("sfreq", [256, 1024])
def test_second_difference_means_the_same_at_any_rate(bend, n_spans, sfreq):
    channel = with_bends(np.full(4 * sfreq, bend * (256 / sfreq) ** 2))
    assert len(smooth_spans(channel, sfreq, PAPER)) == n_spans


@pytest.mark.parametrize(
    ("times", "n_spans"),
    [([5], 0), ([5, 5.95], 1), ([5, 6.05], 0), ([1, 1.5, 3.95, 4.5], 1), ([1, 1.5, 4.05, 4.5], 2)],
)
def test_flat_samples_need_company_within_1_s_and_join_within_2_5_s(times, n_spans):
    bends = np.ones(2560)
    bends[np.round(np.multiply(times, 256)).astype(int)] = 0
    assert len(smooth_spans(with_bends(bends), 256, PAPER)) == n_spans


@pytest.mark.parametrize(("length", "expected"), [(48, []), (52, [(3.0, 3.52)])])
def test_a_stuck_value_counts_from_half_a_second(length, expected):
    channel = np.arange(1000.0)
    channel[300 : 300 + length] = -1
    assert stuck_spans(channel, 100) == expected


@pytest.mark.parametrize(
    ("n_flat", "n_channels", "found"), [(14, 19, 1), (13, 19, 0), (7, 9, 1), (6, 9, 0), (1, 2, 0)]
)
def test_share_of_channels(n_flat, n_channels, found):
    by_channel = [[(10.0, 12.0)]] * n_flat + [[(30.0, 32.0)]] * (n_channels - n_flat)
    assert len(flat_lines(by_channel, 60, PAPER)) == found


@pytest.mark.parametrize(
    ("span", "padded"), [((10, 14.9), (9, 15.9)), ((10, 15.1), (7, 18.1)), ((1, 59), (0, 60))]
)
def test_padding(span, padded):
    assert flat_lines([[span]], 60, PAPER) == [pytest.approx(padded)]


def fired(changes, flat=(), settings=PAPER):
    """Return (criterion, window) of all that fire. Median + MAD is 11 µV and 0.011."""
    usual = np.tile([9.0, 10, 11], (2, 11))
    measures = {"jump": usual * 1e-6, "amplitude": usual * 4e-6, "ratio": usual / 1000}
    for (name, channel, window), value in changes.items():
        measures[name][channel, window] = value
    met = criteria_met(WindowMeasures(**measures), np.isin(np.arange(33), flat), settings)
    return [(int(c) + 1, int(w)) for c, w in np.argwhere(met.any(axis=1))]


def test_criterion_1():
    assert fired({("jump", 0, 5): 4.55 * 11e-6}) == [(1, 5)]
    assert fired({("jump", 0, 5): 4.45 * 11e-6}) == []
    assert fired({("jump", 0, 5): 4.45 * 11e-6}, settings=NeonatalSettings(jump_factor=4)) == [
        (1, 5)
    ]


def test_criterion_2():
    assert fired({("amplitude", 1, 3): 151e-6}) == [(2, 3)]
    assert fired({("amplitude", 1, 3): 149e-6}) == []


def test_criterion_3():
    def with_muscle(amplitude, factor, channel=0):
        return fired({("amplitude", 0, 5): amplitude, ("ratio", channel, 5): factor * 0.011})

    assert with_muscle(101e-6, 1.52) == [(3, 5)]
    assert with_muscle(99e-6, 1.52) == []
    assert with_muscle(101e-6, 1.48) == []
    assert with_muscle(101e-6, 1.52, channel=1) == []


def test_criterion_4_reaches_one_window_to_each_side():
    large = {("amplitude", 0, 5): 200e-6}
    doubtful = {("amplitude", 1, window): 101e-6 for window in (3, 4, 6, 7)}
    assert fired(large | doubtful) == [(2, 5), (4, 4), (4, 6)]
    assert fired(large | {("amplitude", 1, 6): 99e-6}) == [(2, 5)]


def test_flat_windows_do_not_lower_the_thresholds():
    assert fired({("jump", 0, window): 0 for window in range(21)}, flat=range(21)) == []


def test_the_measures_are_the_papers():
    channel = np.random.default_rng(0).normal(size=1536).cumsum() * 1e-6
    jump, amplitude, ratio = measure_windows(channel, channel, 256, [], PAPER)
    assert jump[0] == np.abs(np.diff(channel[:769])).max()
    assert amplitude[1] == np.abs(channel[768:]).max()
    window = channel[768:] - channel[768:].mean()
    frequencies, power = welch(window, 256, "hamming", 128, 64, detrend=False)
    power[np.isin(frequencies, [48, 50, 52, 98, 100, 102])] = 0
    assert ratio[1] == pytest.approx(power[frequencies > 50].sum() / power.sum(), rel=1e-4)
