/** Runs in the audio thread, and hands the microphone's samples to the page untouched. */

const scope = /** @type {any} */ (globalThis);

class Samples extends scope.AudioWorkletProcessor {
  /** @param {Float32Array[][]} inputs */
  process([[samples]]) {
    if (samples) this.port.postMessage(samples);
    return true;
  }
}

scope.registerProcessor("samples", Samples);
