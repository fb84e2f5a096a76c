import io
import json
from functools import cache

import av
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from screening import analyze
from screening.readers import write_csv
from screening.readers.audio import SOUND, write_wav
from screening.recording import Recording
from screening.result import Status
from screening.sound.simulate import RATE_HZ, heart_sounds

BEATING = heart_sounds(seed=1, duration_s=6)
TAG = "Simulated patient 12"
#: Container, codec, rate, channels and options: what recorders and browsers write.
FORMS = {
    "wav": ("wav", "pcm_s16le", 8000, "mono", {}),
    "stereo 24-bit wav": ("wav", "pcm_s24le", 44100, "stereo", {}),
    "float wav": ("wav", "pcm_f32le", 4000, "mono", {}),
    "flac": ("flac", "flac", 16000, "mono", {}),
    "m4a": ("ipod", "aac", 16000, "mono", {}),
    "Safari's mp4": ("mp4", "aac", 16000, "mono", {"movflags": "frag_keyframe+empty_moov"}),
    "Chrome's webm": ("webm", "libopus", 48000, "mono", {"live": "1"}),
    "webm": ("webm", "libopus", 48000, "mono", {}),
    "Firefox's ogg": ("ogg", "libopus", 48000, "mono", {}),
    "aac": ("adts", "aac", 16000, "mono", {}),
    "caf": ("caf", "pcm_s16le", 8000, "mono", {}),
    "aiff": ("aiff", "pcm_s16be", 8000, "mono", {}),
    "mp3": ("mp3", "libmp3lame", 16000, "mono", {}),
}


@cache
def encoded(name):
    container_format, codec, rate_hz, layout, options = FORMS[name]
    sound = signal.resample_poly(0.5 * BEATING.channels["sound"], rate_hz, RATE_HZ)
    planes = np.tile(sound.astype(np.float32), (2 if layout == "stereo" else 1, 1))
    frame = av.AudioFrame.from_ndarray(planes, "fltp", layout)
    frame.sample_rate, frame.pts = rate_hz, 0
    with av.open(file := io.BytesIO(), "w", container_format, options) as container:
        container.metadata["title"] = TAG
        stream = container.add_stream(codec, rate_hz, layout=layout)
        container.mux([*stream.encode(frame), *stream.encode(None)])
    return file.getvalue()


def rate(data):
    return analyze("heart_sound", data).values["heart_rate_bpm"]


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_rate(name):
    assert rate(encoded(name)) == pytest.approx(rate(BEATING), abs=0.5)


@pytest.mark.parametrize("write", [write_wav, write_csv])
def test_a_clean_copy_has_no_tags_and_reads_back(write):
    assert TAG.encode() in encoded("m4a")
    copy = write(SOUND.read(io.BytesIO(encoded("m4a")), {}, None))
    assert TAG.encode() not in copy
    assert rate(copy) == pytest.approx(rate(BEATING), abs=0.5)


def test_a_streamed_wav_of_unstated_length_is_read():
    data = bytearray(write_wav(BEATING))
    data[4:8] = data[40:44] = b"\xff" * 4
    assert rate(bytes(data)) == pytest.approx(rate(BEATING), abs=0.5)


@pytest.mark.parametrize("name", ["wav", "flac", "m4a", "webm"])
@pytest.mark.parametrize("share", [0.01, 0.5, 0.85])
def test_a_cut_off_file_is_said_to_be(name, share):
    data = encoded(name)
    result = analyze("heart_sound", data[: int(share * len(data))])
    assert (result.status, result.reason.code) == (Status.INVALID, "damaged_file")
    assert "cut off" in result.reason.message


@pytest.mark.parametrize("data", [b"time,ecg\n0,1\n1,2\n", b"%PDF-1.7", b"#EXTM3U\nother.wav\n"])
def test_another_kind_of_file_is_refused(data):
    assert analyze("heart_sound", data).reason.code == "unsupported_format"


def test_a_recording_over_the_limit_is_refused():
    long = Recording(np.arange(302_000) / 1000, {"sound": np.zeros(302_000)})
    reason = analyze("heart_sound", write_wav(long, 1000)).reason
    assert (reason.code, "5 minutes" in reason.message) == ("too_long", True)


@pytest.mark.parametrize("name", ["wav", "float wav", "m4a", "Chrome's webm"])
@settings(derandomize=True, max_examples=30, deadline=None, database=None)
@given(place=st.integers(0, 100) | st.integers(-900, 9000), junk=st.binary(min_size=1, max_size=8))
def test_a_corrupt_file_gives_a_result_or_a_clear_error(name, place, junk):
    data = bytearray(encoded(name))
    place %= len(data)
    data[place : place + len(junk)] = junk
    result = analyze("heart_sound", data)
    json.dumps(result.to_stored(), allow_nan=False)
    assert result.status is Status.OK or result.reason.message.endswith(".")
