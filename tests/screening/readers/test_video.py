"""Fingertip video: each frame's colour at its own time, and nothing but real video."""

import io
import wave

import av
import numpy as np
import pytest

import screening
from screening.errors import InvalidInput, TooLarge
from screening.readers import MAX_VIDEO_BYTES, PULSE, media
from tests.screening.readers.files import COLOURS, TIME_MS, codes, read, refusal, video

MP4 = video()


@pytest.mark.parametrize(
    "form",
    [
        {},
        {"container": "mov", "pixels": "yuv420p10le"},
        {"options": {"movflags": "frag_keyframe+empty_moov"}},
        {"container": "webm", "codec": "libvpx", "options": {"live": "1"}},
    ],
    ids=["mp4", "10-bit mov", "fragmented mp4", "a browser's webm"],
)
def test_frames_are_timed_by_their_own_stamps_and_not_the_stated_rate(form):
    recording = read(video(**form))
    np.testing.assert_allclose(recording.time_s, np.array(TIME_MS) / 1000, atol=1e-3)
    for name, values in COLOURS.items():
        assert recording.channels[name].mean() == pytest.approx(values.mean(), abs=4)
    assert screening.analyze("pwa", recording).values["heart_rate_bpm"] == pytest.approx(72, abs=1)


def test_progress_rises_to_the_end():
    shares = []
    screening.analyze("pwa", MP4, progress=shares.append)
    assert shares == sorted(shares)
    assert (shares[0], shares[-1], len(shares) > 100) == (0, 1, True)


def test_the_check_of_an_upload_decodes_nothing(monkeypatch):
    monkeypatch.setattr("screening.readers.video._frames", None)
    assert PULSE.check(io.BytesIO(MP4), {}) is None
    with pytest.raises(InvalidInput, match="damaged or cut off"):
        PULSE.check(io.BytesIO(MP4[: len(MP4) // 2]), {})


def test_a_long_video_is_refused_even_if_it_states_no_length():
    data = video(range(0, 200_000, 1000), "webm", "libvpx", options={"live": "1"})
    with pytest.raises(TooLarge, match="limit is 3 minutes"):
        PULSE.check(io.BytesIO(data), {})


def test_a_video_has_a_size_limit_of_its_own(tmp_path):
    with (tmp_path / "large.mp4").open("w+b") as file:
        file.write(MP4)
        file.truncate(MAX_VIDEO_BYTES // 2)
        assert PULSE.read(file, {}, None).time_s.size == len(TIME_MS)
        file.truncate(MAX_VIDEO_BYTES + 1)
        with pytest.raises(TooLarge, match="limit is 300 MB"):
            PULSE.check(file, {})


def test_damaged_frames_are_left_out_with_a_warning():
    middle = len(MP4) // 2
    recording = read(MP4[:middle] + b"\xff" * 300 + MP4[middle + 300 :])
    assert len(TIME_MS) / 2 < recording.time_s.size < len(TIME_MS)
    assert "damaged_frames" in codes(recording)


@pytest.mark.parametrize(
    "playlist",
    [
        "#EXTM3U\n#EXT-X-TARGETDURATION:12\n#EXTINF:12,\n{path}\n#EXT-X-ENDLIST\n",
        "ffconcat version 1.0\nfile {name}\n",
        "\0\0\0\x08ftyp\nffconcat version 1.0\nfile {name}\n",
    ],
)
def test_a_file_that_names_another_is_never_followed(playlist, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (real := tmp_path / "real.mp4").write_bytes(MP4)
    (listed := tmp_path / "list.mp4").write_text(playlist.format(path=real, name=real.name))
    assert screening.analyze("pwa", real).status == "ok"
    assert screening.analyze("pwa", listed).status == "invalid"
    with (
        listed.open("rb") as file,
        pytest.raises(InvalidInput),
        media.open_media(file, media.AUDIO_FORMATS, "sound recording"),
    ):
        pass


def test_sound_is_not_a_video():
    with wave.open(out := io.BytesIO(), "wb") as sound:
        sound.setparams((1, 2, 8000, 0, "NONE", ""))
        sound.writeframes(bytes(16_000))
    assert refusal(out.getvalue()).code == "unsupported_format"


@pytest.mark.parametrize(
    ("codec", "pixels"), [("mjpeg", "yuvj420p"), ("libx264", "yuv420p"), ("rawvideo", "bgr24")]
)
def test_an_avi_gives_its_frames_in_their_true_order(codec, pixels):
    levels = np.arange(40, 220, 6)
    with av.open(out := io.BytesIO(), "w", "avi") as file:
        stream = file.add_stream(codec, 30, width=64, height=48, pix_fmt=pixels)
        for level in levels:
            picture = np.full((48, 64, 3), level, np.uint8)
            file.mux(stream.encode(av.VideoFrame.from_ndarray(picture, "rgb24")))
        file.mux(stream.encode(None))
    recording = read(out.getvalue())
    np.testing.assert_allclose(recording.time_s, np.arange(levels.size) / 30, atol=1e-5)
    np.testing.assert_allclose(recording.channels["red"], levels, atol=3)
    assert codes(recording) == []
