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

/**
 * @param {AbortSignal} signal
 * @param {(sofar: Float32Array, rateHz: number) => void} onProgress
 */
export async function recordSound(signal, onProgress) {
  const stream = await navigator.mediaDevices.getUserMedia({ audio: UNPROCESSED });
  const [track] = stream.getAudioTracks();
  const { context, source } = sourceOf(stream);
  const rateHz = context.sampleRate;
  try {
    await context.audioWorklet.addModule(new URL("samples-worklet.js", import.meta.url));
    const tap = new AudioWorkletNode(context, "samples");
    source.connect(tap).connect(context.destination);
    const samples = new Float32Array((LEAD_IN_S + SOUND_S) * rateHz);
    const first = Math.round(LEAD_IN_S * rateHz);
    await new Promise((resolve, reject) => {
      signal.throwIfAborted();
      signal.addEventListener("abort", () => reject(signal.reason));
      track.onended = () => reject(new Error("The microphone was disconnected."));
      let filled = 0;
      tap.port.onmessage = (/** @type {MessageEvent<Float32Array>} */ { data }) => {
        if (filled >= samples.length) return resolve(null);
        samples.set(data.subarray(0, samples.length - filled), filled);
        filled += data.length;
        onProgress(samples.subarray(first, filled), rateHz);
      };
    });
    const settings = { ...track.getSettings(), deviceId: undefined, groupId: undefined };
    const sound = samples.subarray(first);
    return { wav: toWav(sound, rateHz), fault: faultOf(sound), settings };
  } finally {
    track.stop();
    void context.close();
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
function toWav(samples, rateHz) {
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
