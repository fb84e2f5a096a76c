"""Write the simulated recordings in this folder again: `python examples/make.py`."""

from pathlib import Path

from screening import Recording, simulate
from screening.doppler.simulate import doppler
from screening.ecg.simulate import ecg
from screening.readers import write_csv
from screening.readers.audio import write_wav
from screening.sound.simulate import heart_sounds


def as_a_device_saves_it(recording: Recording, decimals: int) -> bytes:
    channels = {name: values.round(decimals) for name, values in recording.channels.items()}
    return write_csv(Recording(recording.time_s.round(4), channels))


if __name__ == "__main__":
    pulse = simulate.camera_pulse(seed=1, heart_rate_bpm=72, stiffness=0.3)
    probes = simulate.probe_pulses(seed=1, ptt_ear_finger_ms=70, ptt_ear_toe_ms=190, duration_s=20)
    Path(__file__).with_name("pulse.csv").write_bytes(as_a_device_saves_it(pulse, 3))
    Path(__file__).with_name("probes.csv").write_bytes(as_a_device_saves_it(probes, 0))
    lead = ecg(seed=1, heart_rate_bpm=68, hum_mv=0.05)
    Path(__file__).with_name("ecg.csv").write_bytes(as_a_device_saves_it(lead, 3))
    Path(__file__).with_name("heart-sound.wav").write_bytes(write_wav(heart_sounds(seed=1), 4000))
    chest = doppler(seed=1, rate_hz=50)
    Path(__file__).with_name("doppler.csv").write_bytes(as_a_device_saves_it(chest, 3))
