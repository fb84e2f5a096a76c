/** Heart sounds as plain samples. Voice processing and lossy codecs both remove low thumps. */

export const SOUND_S = 15;
const UNPROCESSED = { echoCancellation: false, noiseSuppression: false, autoGainControl: false };
/** Heart sounds and murmurs lie below 1 kHz. */
const RATE_HZ = 8000;
/** Left out: the tap on the button, and the microphone waking. */
const LEAD_IN_S = 0.5;
const FULL_SCALE = 32_767;
/** A take is silent below this peak, and too loud with this share of samples at full scale. */
const [SILENT_PEAK, MOST_CLIPPED] = [0.001, 0.02];

/**
 * Firefox will not resample a microphone, and records at its own rate.
 * @param {MediaStream} stream
 */
function sourceOf(stream) {
  const context = new AudioContext({ sampleRate: RATE_HZ });
  try {
    return { context, source: context.createMediaStreamSource(stream) };
  } catch {
    void context.close();
    const native = new AudioContext();
    return { context: native, source: native.createMediaStreamSource(stream) };
  }
}

export class Microphone {
  /** @type {(samples: Float32Array) => void} */
  #onSamples = () => {};

  /**
   * @param {AbortSignal} signal Turns the microphone off.
   * @param {(event: Event) => void} onChanged It ended, or something was plugged in or out.
   */
  static async open(signal, onChanged) {
    const stream = await navigator.mediaDevices.getUserMedia({ audio: UNPROCESSED });
    const [track] = stream.getAudioTracks();
    const { context, source } = sourceOf(stream);
    function close() {
      track.stop();
      void context.close();
    }
    signal.addEventListener("abort", close);
    if (signal.aborted) close();
    signal.throwIfAborted();
    await context.audioWorklet.addModule(new URL("samples-worklet.js", import.meta.url));
    const microphone = new Microphone(track, context.sampleRate);
    const node = new AudioWorkletNode(context, "samples");
    node.port.onmessage = ({ data }) => signal.aborted || microphone.#onSamples(data);
    source.connect(node).connect(context.destination);
    track.addEventListener("ended", onChanged, { signal });
    navigator.mediaDevices.addEventListener("devicechange", onChanged, { signal });
    return microphone;
  }

  /**
   * @param {MediaStreamTrack} track
   * @param {number} rateHz
   */
  constructor(track, rateHz) {
    this.rateHz = rateHz;
    this.settings = { ...track.getSettings(), deviceId: undefined, groupId: undefined };
  }

  /**
   * The next seconds of sound. It never ends if the microphone is turned off first.
   * @param {number} seconds
   * @param {(sofar: Float32Array) => void} onProgress
   * @returns {Promise<Float32Array>}
   */
  record(seconds, onProgress) {
    const first = Math.round(LEAD_IN_S * this.rateHz);
    const samples = new Float32Array(first + seconds * this.rateHz);
    let filled = 0;
    return new Promise((resolve) => {
      this.#onSamples = (some) => {
        if (filled >= samples.length) return resolve(samples.subarray(first));
        samples.set(some.subarray(0, samples.length - filled), filled);
        filled += some.length;
        onProgress(samples.subarray(first, filled));
      };
    });
  }
}

/** @type {(samples: Float32Array) => "silent" | "too_loud" | null} */
export function faultOf(samples) {
  if (samples.every((sample) => Math.abs(sample) < SILENT_PEAK)) return "silent";
  const clipped = samples.filter((sample) => Math.abs(sample) > 0.99).length;
  return clipped > MOST_CLIPPED * samples.length ? "too_loud" : null;
}

/**
 * One channel of 16 bits.
 * @type {(samples: Float32Array, rateHz: number) => File}
 */
export function toWav(samples, rateHz) {
  const data = Int16Array.from(samples, (s) =>
    Math.round(Math.max(-1, Math.min(1, s)) * FULL_SCALE),
  );
  const format = [Uint32Array.of(16), Uint16Array.of(1, 1), Uint32Array.of(rateHz, 2 * rateHz)];
  const parts = [
    ...["RIFF", Uint32Array.of(36 + data.byteLength), "WAVE"],
    ...["fmt ", ...format, Uint16Array.of(2, 16)],
    ...["data", Uint32Array.of(data.byteLength), data],
  ];
  return new File(parts, "heart-sound.wav", { type: "audio/wav" });
}
