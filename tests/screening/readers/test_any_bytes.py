"""Whatever the bytes: a sound recording or a named refusal. Whatever the scale: one result."""

import json
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import screening
from screening import InvalidInput, kinds, simulate
from screening.readers import MAX_RECORDING_S, PROBES, PULSE, cells
from screening.readers.delimited import Delimited
from screening.readers.people import read_people
from screening.readers.plan import find_plan
from screening.readers.pulse import PULSE_LAYOUT
from tests.screening.readers.files import HEADER, ROWS, TIME_MS, read, table, video, workbook

pytestmark = pytest.mark.filterwarnings("error")
SEEDED = settings(derandomize=True, database=None, deadline=None, max_examples=200)

NAMES = st.sampled_from(
    [*HEADER, "ppg", "ear", "toe", "time_ms", "t", "fs", "age", "bp", "hdl", ""]
)
CELLS = (
    st.integers(-3, 40).map(str)
    | st.floats().map(str)
    | st.text('0123456789.,:-eE" \n#', max_size=9)
    | st.sampled_from(["", "1e29", "1e-320", "0001-01-01T00:00:00+23:59", "23:59:59", "٣", "²"])
)
TABLES = st.integers(1, 4).flatmap(
    lambda width: st.builds(
        table,
        st.lists(st.lists(CELLS, min_size=width, max_size=width), max_size=12),
        st.none() | st.lists(NAMES, min_size=width, max_size=width),
        st.sampled_from(",;\t "),
    )
)
DOCUMENTS = st.recursive(
    st.none() | st.floats() | st.integers() | CELLS,
    lambda inner: st.lists(inner, max_size=5) | st.dictionaries(NAMES, inner, max_size=4),
)
GOOD = [
    table(ROWS[:20]).encode(),
    table(ROWS[:20], None, ";").replace(".", ",").encode("utf-16"),
    json.dumps([dict(zip(HEADER, row, strict=True)) for row in ROWS[:9]]).encode(),
    workbook([HEADER, *ROWS[:9]]),
    video(TIME_MS[:9]),
    video(TIME_MS[:9], "webm", "libvpx"),
]


@st.composite
def damaged(draw):
    data = bytearray(draw(st.sampled_from(GOOD)))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(data)))
        data[start : start + draw(st.sampled_from([0, 1, 1, 4, 9999]))] = draw(
            st.binary(max_size=4)
        )
    return bytes(data)


def assert_sound_or_refused(data, inputs):
    for reader in (PULSE, PROBES):
        try:
            recording = read(data, reader, **inputs)
        except InvalidInput as refusal:
            assert refusal.code.isidentifier()
            assert refusal.message.isprintable()
            continue
        assert recording.time_s[0] == 0
        assert (np.diff(recording.time_s) > 0).all()
        assert 0 < recording.duration_s < MAX_RECORDING_S + 1
        for values in recording.channels.values():
            assert values.shape == recording.time_s.shape
            assert np.isfinite(values).all()
    with suppress(InvalidInput):
        list(read_people(data, kinds.get("questionnaire").fields).rows)


@pytest.mark.parametrize(
    "files",
    [st.binary(), damaged(), TABLES.map(str.encode), DOCUMENTS.map(json.dumps).map(str.encode)],
    ids=["bytes", "damaged", "tables", "json"],
)
@SEEDED
@given(data=st.data(), inputs=st.sampled_from([{}, {"rate_hz": 30}]))
def test_any_file_gives_a_recording_or_a_named_error(files, data, inputs):
    assert_sound_or_refused(data.draw(files), inputs)


@SEEDED
@given(
    st.lists(
        st.from_regex(r"-?[0-9]{1,9}(\.[0-9]{1,6})?", fullmatch=True) | CELLS,
        min_size=1,
        max_size=4,
    )
)
def test_the_fast_path_agrees_with_the_tolerant_one_or_declines(samples):
    source = Delimited(table([[0, 0.5], *enumerate(samples, 1)], ["time", "ppg"], ";"), ";")
    plan = find_plan(source.rows(), PULSE_LAYOUT, {})
    if fast := cells.read_fast(source, plan):
        np.testing.assert_array_equal(fast.values, cells.read_tolerant(source.rows(), plan).values)


RECORDINGS = {
    "pwa": simulate.camera_pulse(seed=5),
    "pwv": simulate.probe_pulses(seed=5, duration_s=15),
}


def analysed(kind, scale=1.0, offset=0.0, origin_s=0.0, per_s=1):
    recording = RECORDINGS[kind]
    channels = [values * scale + offset for values in recording.channels.values()]
    rows = np.transpose([(recording.time_s.round(4) + origin_s) * per_s, *channels]).tolist()
    return screening.analyze(kind, table(rows, ["time", *recording.channels]).encode())


@pytest.mark.parametrize("kind", RECORDINGS)
@settings(SEEDED, max_examples=12)
@given(
    scale=st.sampled_from([1 / 255, 0.5, 257, 1e6]),
    offset=st.floats(0, 1000),
    origin_s=st.integers(0, 2 * 10**9),
    per_s=st.sampled_from([1, 10**3, 10**6, 10**9]),
)
def test_results_do_not_change_with_scale_offset_or_time_origin(
    kind, scale, offset, origin_s, per_s
):
    plain, moved = analysed(kind), analysed(kind, scale, offset * scale, origin_s, per_s)
    assert plain.status == "ok"
    assert moved.values == pytest.approx(plain.values, rel=1e-3)
