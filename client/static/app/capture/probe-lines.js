/** The probe box's lines: `microseconds,ear,finger,toe`. See docs/phone-app.md. */

export const SITES = ["ear", "finger", "toe"];
/** The box's clock may be a 32-bit counter, which starts again every 71 minutes. */
const WRAP_US = 2 ** 32;
const LINE = /^\d+(\s*,\s*-?\d+(\.\d+)?){3}$/;
const LONGEST_LINE = 200;
/** A step in time this long is believed only when the next line agrees with it. */
const LONGEST_STEP_US = 100_000;

export class ProbeLines {
  /** Lines that were neither samples nor comments. */
  unreadable = 0;
  #decoder = new TextDecoder();
  /**
   * Null until the first line break: the port may have opened in the middle of a line.
   * @type {string | null}
   */
  #rest = null;
  #elapsedUs = 0;
  #lastUs = NaN;
  #doubtedUs = NaN;

  /**
   * The samples that these bytes complete.
   * @param {AllowSharedBufferSource} bytes
   * @returns {Generator<[timeS: number, samples: number[]]>}
   */
  *read(bytes) {
    const lines = ((this.#rest ?? "#") + this.#decoder.decode(bytes, { stream: true })).split("\n");
    this.#rest = (lines.pop() ?? "").slice(0, LONGEST_LINE);
    for (const line of lines.map((text) => text.trim())) {
      if (!line || line.startsWith("#")) continue;
      const [timeUs, ...samples] = line.split(",").map(Number);
      if (!LINE.test(line)) this.unreadable += 1;
      else if (this.#advance(timeUs)) yield [this.#elapsedUs / 1e6, samples];
    }
  }

  /**
   * One garbled time costs one sample. A real jump, or a restart, shows as a gap.
   * @param {number} timeUs
   */
  #advance(timeUs) {
    /** @param {number} earlierUs */
    const since = (earlierUs) => (((timeUs - earlierUs) % WRAP_US) + WRAP_US) % WRAP_US;
    if (!(since(this.#lastUs) <= LONGEST_STEP_US || since(this.#doubtedUs) <= LONGEST_STEP_US)) {
      this.#doubtedUs = timeUs;
      return false;
    }
    this.#elapsedUs += since(this.#lastUs) || 0;
    [this.#lastUs, this.#doubtedUs] = [timeUs, NaN];
    return true;
  }
}
