import numpy as np
import pytest

from harness.accuracy import _pulse_data, ecg, ecg_faults, heart_models, rhythm
from harness.support import dataset
from screening.learning.datasets import heart_rhythm, heart_severity
from screening.learning.recipes.heart import AT_THE_BEDSIDE, FROM_THE_ECG
from screening.result import Status


def test_r_peaks_match_the_experts():
    dataset("mitdb")
    assert ecg.f1(ecg.our_beats) >= 0.9945


@pytest.mark.parametrize("name", ecg_faults.MIXTURES)
def test_under_electrode_motion_the_rate_is_right_or_withheld(name):
    dataset("mitdb"), dataset("nstdb-118")
    tally = ecg_faults.MIXTURES[name]()
    assert tally.right_or_withheld_pct >= 95
    # Record 214 is near the threshold without noise, and light noise hides its P waves.
    assert tally.added_alarms <= (name == "30 s, real noise x 0.5")
    if "x 0.5" in name:
        assert tally.answered > tally.cases / 2


def test_the_noise_stress_test_gives_the_experts_rate_or_a_retake():
    dataset("nstdb-118")
    light, heavy = ecg_faults.stress_test(12), ecg_faults.stress_test(6)
    assert light.values["heart_rate_bpm"] == pytest.approx(81, rel=0.05)
    assert not ecg_faults.is_flagged(light)
    assert heavy.status is Status.RETAKE


def test_a_beat_is_matched_once_and_within_the_tolerance():
    assert ecg.matched(np.array([0.95, 1.05, 2.2, 3.1]), np.array([1.0, 2.0, 3.0, 3.2])) == 2


@pytest.mark.parametrize("name", ["heart_rate_bpm", "sdnn_ms", "rmssd_ms", "lf_hf_ratio"])
def test_measures_agree_with_those_of_the_experts_beats(name):
    dataset("mitdb")
    errors_pct = ecg.errors_pct(name)
    assert errors_pct.size >= 5
    assert np.median(errors_pct) <= 5


def test_readable_ecgs_are_answered_and_most_noisy_ones_refused():
    dataset("cinc2017-af")
    assert ecg.passed_pct(noisy=False) >= 94.1
    assert ecg.passed_pct(noisy=True) < 20


def test_fibrillation_is_told_from_other_rhythms():
    dataset("cinc2017-af")
    assert rhythm.ecg_held_out()["model"]["value"] >= 0.983


def test_fibrillation_is_flagged_in_real_pulses_and_sinus_rhythm_is_not():
    dataset("liu-arrhythmia")
    assert rhythm.flagged_pct(rhythm.liu(heart_rhythm.LIU_FIBRILLATION)) >= 85
    assert rhythm.flagged_pct(rhythm.liu(heart_rhythm.LIU_SINUS)) <= 3


@pytest.mark.parametrize("name", ["welltory", "uw-oximetry"])
def test_healthy_camera_pulses_are_judged_and_seldom_flagged(name):
    dataset(name)
    windows = getattr(_pulse_data, name.replace("-", "_"))()
    assert rhythm.judged_pct(windows) >= 60
    assert rhythm.flagged_pct(windows) <= 3


def test_every_device_export_is_read():
    dataset("ecg-device-exports")
    results = ecg.exports()
    assert results.pop(ecg.HUM_FILE).status is Status.RETAKE
    assert {result.status for result in results.values()} == {Status.OK}
    # The watch's own verdicts: sinus rhythm, and for the last a rate below 50.
    watch = [result.values for name, result in results.items() if name.startswith("apple")]
    assert all(values["irregular_probability"] < 0.5 for values in watch)
    assert [values["heart_rate_bpm"] < 50 for values in watch] == [False] * 5 + [True]


def test_the_hum_channel_gives_no_rate():
    dataset("ecg-device-exports")
    result = ecg.hum_channel()
    assert (result.reason.code, "heart_rate_bpm" in result.values) == ("mains_hum", False)


def test_severity_reaches_its_floor_and_beats_age():
    dataset("cinc2012-cardiac"), dataset("music")
    stays = heart_models.intensive_care()
    auc = heart_models.severity_card(stays)["overall"]["model"]["value"]
    assert auc >= 0.68
    assert auc > heart_models.age_alone_auc(stays.examples) + 0.05


def test_the_outpatients_have_all_eleven_features():
    people = heart_severity.outpatients(dataset("music").parent)
    eleven = {*AT_THE_BEDSIDE, *FROM_THE_ECG}
    assert len(eleven) == 11
    assert np.mean([eleven <= set(person.facts) for person in people]) > 0.5


def test_heart_sounds_reach_their_pooled_floor():
    dataset("cinc2016-heart-sounds")
    assert heart_models.sound_card(leaving_out=False)["overall"]["model"]["value"] >= 0.85
    assert heart_models.sounds_answered_pct()[0] >= 85
