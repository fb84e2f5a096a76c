import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.signal import butter, sosfiltfilt

from screening.signal.filters import Spectrum, local_maxima, read_at, refine_maxima, running_mean
from screening.signal.likeness import template_correlations
from screening.signal.resample import resample, sampling_rate_hz, standardise


def uneven_times(rate_hz, duration_s=10):
    steps = np.random.default_rng(0).uniform(0.6, 1.4, rate_hz * duration_s)
    return np.append(0, steps.cumsum() / rate_hz)


def test_slow_samples_follow_a_true_cubic_spline():
    time_s = uneven_times(30)
    samples = np.sin(9 * time_s) + 0.3 * np.sin(41 * time_s)
    ours = resample(time_s, samples, 100)
    theirs = CubicSpline(time_s, samples)(np.arange(ours.size) / 100)
    assert ours[30:-30] == pytest.approx(theirs[30:-30], abs=1e-3)


def test_fast_samples_are_averaged_without_delay_or_folding():
    time_s = uneven_times(1000)
    ours = resample(time_s, np.sin(9 * time_s) + np.sin(2 * np.pi * 101 * time_s), 100)
    assert ours[1:-1] == pytest.approx(np.sin(9 * np.arange(ours.size) / 100)[1:-1], abs=0.04)


def test_frames_that_arrive_together_do_not_make_the_curve_overshoot():
    time_s = np.arange(300) / 30
    samples = np.sin(7 * time_s)
    time_s[100] = time_s[101] - 1e-4
    ours = resample(time_s, samples, 100)
    assert ours == pytest.approx(np.sin(7 * np.arange(ours.size) / 100), abs=0.15)


def test_a_pause_does_not_lower_the_sampling_rate():
    time_s = np.append(np.arange(300), 3000 + np.arange(300)) / 30
    assert sampling_rate_hz(time_s) == pytest.approx(30)


def test_a_band_is_a_butterworth_filter_run_both_ways():
    samples = np.random.default_rng(0).standard_normal(20_000)
    sections = np.vstack(
        [butter(4, 8, fs=1000, output="sos"), butter(2, 0.5, "high", fs=1000, output="sos")]
    )
    ours = Spectrum(samples, 1000).band(0.5, 8)
    assert ours[5000:-5000] == pytest.approx(sosfiltfilt(sections, samples)[5000:-5000], abs=1e-3)


def test_maxima_and_values_are_found_between_samples():
    wave = np.cos((np.arange(40) - 17.3) / 4)
    assert refine_maxima(wave, local_maxima(wave)) == pytest.approx([17.3], abs=0.01)
    assert read_at(wave, np.array([17.3, 21.3])) == pytest.approx([1, np.cos(1)], abs=1e-3)


def test_running_mean_holds_its_first_and_last_full_window():
    assert running_mean(np.arange(6.0), 3).tolist() == [1, 1, 2, 3, 4, 4]
    assert running_mean(np.arange(3.0), 9).tolist() == [1, 1, 1]


def test_standardise_takes_any_scale():
    assert standardise(np.array([-1.7e308, 0, 1.7e308])).tolist() == [-1, 0, 1]
    assert not standardise(np.full(4, 3.0)).any()


def test_a_few_like_beats_among_much_noise_set_the_template():
    beats = np.random.default_rng(0).standard_normal((60, 50))
    beats[40:50] = 0.05 * beats[40:50] + np.sin(np.arange(50) / 6)
    like = template_correlations(beats)
    assert like[40:50].min() > 0.99
    assert like[:40].max() < 0.5
