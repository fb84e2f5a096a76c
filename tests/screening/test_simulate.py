import numpy as np
import pytest

from screening import simulate


@pytest.mark.parametrize("make", [simulate.camera_pulse, simulate.probe_pulses])
def test_a_seed_fixes_a_recording(make):
    first, again, other = (np.array([*make(seed=seed).channels.values()]) for seed in (1, 1, 2))
    assert (first == again).all()
    assert (first != other).any()
    time_s = make(seed=1, duration_s=12).time_s
    assert (time_s[0], time_s[-1]) == (0, 12)
    assert (np.diff(time_s) > 0).all()


def test_the_camera_darkens_just_after_each_true_beat():
    recording = simulate.camera_pulse(seed=3, heart_rate_bpm=55, irregularity=0.15)
    beats_s = simulate.beat_times(seed=3, heart_rate_bpm=55, irregularity=0.15)
    beats_s = beats_s[(beats_s > 0) & (beats_s < 29)]
    start, peak = np.interp([beats_s, beats_s + 0.17], recording.time_s, recording.channels["red"])
    assert beats_s.size == pytest.approx(27, abs=2)
    assert (start - peak > 1).all()
