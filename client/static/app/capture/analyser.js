/**
 * The pulse method, in a web worker. Every answer is null if it cannot run, as with definitions
 * from before it came to the phone. Recording then goes on, and the server alone judges.
 */
import { canAnalysePulse, slowestHz } from "../pulse/index.js";

/** @import { LivePulse, PulseResult, Samples } from "../pulse/index.js" */

export class Analyser {
  /** @type {Worker | null} */
  #worker = null;
  /** @type {Set<(answer: null) => void>} */
  #waiting = new Set();

  /**
   * @param {Record<string, any> | undefined} rules
   * @param {AbortSignal} signal Ends the worker.
   */
  constructor(rules, signal) {
    this.rules = { pulse: rules?.pulse };
    if (!canAnalysePulse(rules) || signal.aborted) return;
    this.#worker = new Worker(new URL("analyser-worker.js", import.meta.url), { type: "module" });
    this.#worker.onerror = () => this.#end();
    signal.addEventListener("abort", () => this.#end());
  }

  /** @type {(samples: Samples) => Promise<PulseResult | null>} */
  analyse = (samples) => this.#ask("analysePulse", samples);

  /** @type {(samples: Samples) => Promise<LivePulse | null>} */
  live = (samples) => this.#ask("livePulse", samples);

  /** @type {(samples: Samples, seconds: number) => Promise<number[] | null>} */
  wave = (samples, seconds) => this.#ask("liveWave", samples, seconds);

  /** @param {"pwa" | "pwv"} kind */
  slowestHz(kind) {
    return canAnalysePulse(this.rules) ? slowestHz(this.rules, kind) : 0;
  }

  /** @type {(method: string, ...given: unknown[]) => Promise<any>} */
  #ask(method, ...given) {
    return new Promise((resolve) => {
      if (!this.#worker) return resolve(null);
      const { port1, port2 } = new MessageChannel();
      this.#waiting.add(resolve);
      port1.onmessage = ({ data }) => {
        this.#waiting.delete(resolve);
        port1.close();
        resolve(data);
      };
      this.#worker.postMessage({ method, given: [this.rules, ...given] }, [port2]);
    });
  }

  #end() {
    this.#worker?.terminate();
    this.#worker = null;
    for (const resolve of this.#waiting) resolve(null);
  }
}
