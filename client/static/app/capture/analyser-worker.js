/** Runs the pulse method off the page's thread, so that the page drops no camera frame for it. */
import { analysePulse, livePulse, liveWave } from "../pulse/index.js";

const METHODS = { analysePulse, livePulse, liveWave };

/** @param {MessageEvent<{ method: keyof METHODS, given: [any, any, any] }>} event */
onmessage = ({ data: { method, given }, ports: [reply] }) => {
  try {
    reply.postMessage(METHODS[method](...given));
  } catch (error) {
    console.warn(error);
    reply.postMessage(null);
  }
};
