"""The phone's pulse code, run in Node, against the Python that it mirrors."""

import re
from dataclasses import replace

import numpy as np
import pytest

from harness.accuracy import phone_pulse
from harness.accuracy.phone_pulse import on_phone, samples
from harness.support import ROOT, program
from screening import analyze
from screening.learning.model import built_in
from screening.ppg import offline
from screening.readers import write_csv
from screening.recording import Recording
from screening.result import Grade
from screening.simulate import camera_pulse, probe_pulses

CLEAN = camera_pulse(seed=1)
FIBRILLATING = camera_pulse(seed=2, heart_rate_bpm=95, irregularity=0.2)
TIME_S, RED = CLEAN.time_s, CLEAN.channels["red"]
NOISE = np.random.default_rng(0).standard_normal(TIME_S.size)
ON_PHONE = ("heart_rate_bpm", "quality", "irregular_probability")


@pytest.fixture(autouse=True)
def _node():
    program("node")


def single(values, time_s=TIME_S):
    return Recording(time_s, {"ppg": values})


def camera(red):
    return replace(CLEAN, channels={"red": red, "green": 30 + 0 * red, "blue": 10 + 0 * red})


def varied_takes():
    """Every branch of the method: rates, rhythms, noise, sampling, artefacts and faults."""
    rng = np.random.default_rng(0)
    for seed in range(60):
        yield camera_pulse(
            seed=seed,
            heart_rate_bpm=rng.uniform(35, 190),
            stiffness=rng.random(),
            duration_s=rng.choice([7, 10, 30, 60]),
            rate_hz=rng.choice([8, 15, 30, 30, 60]),
            noise=rng.choice([0.01, 0.05, 0.3]),
            irregularity=rng.choice([0, 0, 0.1, 0.25]),
        )
    probes = probe_pulses(seed=1)
    yield single(probes.channels["toe"], probes.time_s)
    yield single(RED[abs(TIME_S - 12) > 0.7], TIME_S[abs(TIME_S - 12) > 0.7])
    yield single(RED, TIME_S + 0.03 * (np.arange(TIME_S.size) % 50 == 9) * (NOISE > 1))
    yield single(RED + 25.0 * (np.arange(TIME_S.size) % 61 == 9))
    yield from (single(np.where(end_s > TIME_S, RED, 213 + 9 * NOISE)) for end_s in (11, 20))
    yield from map(camera, (255 + 0 * RED, 2 + NOISE / 9, 180 + 2 * NOISE.cumsum(), 200 + NOISE))


def test_the_phone_gives_the_servers_result():
    pairs = phone_pulse.both([*varied_takes(), *phone_pulse.pulseless(range(4))])
    for phone, server in pairs:
        for key in ("kind", "status", "version"):
            assert phone[key] == server[key]
        assert (phone["reason"] or {}).get("code") == (server["reason"] or {}).get("code")
        for key in ("values", "evidence", "models"):
            assert phone[key] == {k: v for k, v in server[key].items() if k in ON_PHONE}
        said = [(note["code"], note["message"]) for note in phone["warnings"]]
        assert said == [
            (note["code"], note["message"])
            for note in server["warnings"]
            if note["code"] in ("part_used", "no_rhythm")
        ]
    reasons = {phone["reason"]["code"] for phone, _ in pairs if phone["reason"]}
    assert len(reasons) == 6
    assert sum(phone["values"].get("irregular_probability", 0) > 0.5 for phone, _ in pairs) > 3


def test_the_phone_reads_every_constant_that_is_sent_and_no_other():
    code = "".join(path.read_text() for path in (ROOT / "client/static/app/pulse").glob("*.js"))
    read = set(re.findall(r"\bC\.(\w+)", code))
    read.update(*(names.split(", ") for names in re.findall(r"\{ (.*) \} = C;", code)))
    assert read == set(offline.definition()["constants"])


def test_no_two_constants_share_a_name():
    seen = {}
    for module in offline.MIRRORED:
        for name in offline.definition()["constants"].keys() & vars(module).keys():
            assert seen.setdefault(name, vars(module)[name]) is vars(module)[name], name


def test_a_constant_that_is_not_sent_is_an_error_and_no_result():
    pulse = offline.definition()
    del pulse["constants"]["TIMING_CORRELATION"]
    with pytest.raises(RuntimeError, match="lack the pulse constant TIMING_CORRELATION"):
        on_phone([("analysePulse", samples(CLEAN))], {"pulse": pulse})


def study_model(**changes):
    model = built_in("pulse_rhythm")
    return replace(model, parts=(replace(model.parts[0], **changes),)).to_json()


def test_a_studys_own_model_is_used():
    *steps, last = built_in("pulse_rhythm").parts[0].steps
    reverse = ("affine", {"weights": np.array([[-1.0]]), "bias": np.zeros(1)})
    models = [study_model(steps=(*steps, reverse, last))]
    body = {"rules": {"pulse": offline.definition(models)}}
    (phone,) = on_phone([("analysePulse", samples(CLEAN))], body)
    server = analyze("pwa", write_csv(CLEAN), models=models)
    assert phone["values"]["irregular_probability"] == server.values["irregular_probability"] > 0.5
    assert phone["models"]["irregular_probability"] == models[0]["id"]


def test_a_research_model_never_reaches_the_phone():
    pulse = offline.definition([study_model(grade=Grade.RESEARCH)])
    (phone,) = on_phone([("analysePulse", samples(FIBRILLATING))], {"pulse": pulse})
    assert set(phone["values"]) == {"heart_rate_bpm", "quality"}


def test_the_time_origin_repeated_frames_and_missing_numbers_change_nothing():
    plain = samples(CLEAN)
    untidy = {name: [*values[:99], *values[98:], None] for name, values in plain.items()}
    untidy["time_s"] = [time_s + 86_400 for time_s in untidy["time_s"][:-1]] + [86_431]
    empty = {name: [] for name in plain}
    first, second, third = on_phone(("analysePulse", given) for given in (plain, untidy, empty))
    assert first == second
    assert third["reason"]["code"] == "too_short"


def test_the_live_guide_follows_the_last_seconds():
    takes = {
        None: camera(np.where(TIME_S > 15, RED, 213 + 9 * NOISE)),
        "no_finger": camera(np.where(TIME_S < 15, RED, 2 + NOISE / 9)),
        "no_pulse": camera(200 + NOISE),
        "unclear": camera_pulse(seed=1, noise=0.15),
        "wait": camera_pulse(seed=1, duration_s=5),
        "sampling_too_slow": camera_pulse(seed=1, rate_hz=8),
    }
    guides = on_phone(("livePulse", samples(take)) for take in takes.values())
    assert [guide["advice"] for guide in guides] == list(takes)
    assert [guide["isClear"] for guide in guides] == [advice is None for advice in takes]
    assert guides[0]["heart_rate_bpm"] == pytest.approx(72, abs=1.5)


def test_the_live_wave_points_up_whichever_way_it_was_recorded():
    takes = (CLEAN, single(RED), single(-RED))
    for wave in on_phone(("liveWave", samples(take), 6) for take in takes):
        assert len(wave) == pytest.approx(600, abs=5)
        assert 0.7 < max(wave) <= 1
        assert np.diff(wave).max() > -1.5 * np.diff(wave).min()
