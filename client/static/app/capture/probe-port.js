/** The bytes of a USB probe box, by WebUSB (CDC-ACM) or by Web Serial. */

/** @typedef {AsyncGenerator<AllowSharedBufferSource>} Bytes */
/** @typedef {"usb" | "serial"} Route */
/** @typedef {"not_chosen" | "not_allowed" | "needs_driver" | "held" | "in_use"} Cause */

const BAUD = 115_200;
/** From the USB class definitions for communication devices. */
const CDC = { control: 0x02, data: 0x0a, setLineCoding: 0x20, setLineState: 0x22, ready: 0x03 };
const PACKETS_PER_READ = 8;
const LAST_ROUTE = "probe-route";

/** The box could not be opened. */
export class PortProblem extends Error {
  /** @param {Cause} code */
  constructor(code) {
    super(code);
    this.code = code;
  }
}

/** @type {(code: Cause) => () => never} */
const failWith = (code) => () => {
  throw new PortProblem(code);
};

/**
 * The ways that this browser offers, the likeliest first. Only trying tells which one reaches the
 * box: Android's Web Serial may list only Bluetooth, and a laptop keeps the box from WebUSB.
 * @returns {Route[]}
 */
export function probeRoutes() {
  const first = localStorage.getItem(LAST_ROUTE) ?? (navigator.maxTouchPoints ? "usb" : "serial");
  /** @type {Route[]} */
  const routes = first === "usb" ? ["usb", "serial"] : ["serial", "usb"];
  return routes.filter((route) => navigator[route]);
}

/**
 * The way that gave a take is tried first from then on.
 * @param {Route} route
 */
export const rememberRoute = (route) => localStorage.setItem(LAST_ROUTE, route);

/**
 * Ask the worker to choose the box, then read until it is unplugged or `signal` closes it.
 * @type {(route: Route, signal: AbortSignal) => Bytes}
 */
export const readProbes = (route, signal) => (route === "usb" ? readUsb : readSerial)(signal);

/** @type {(signal: AbortSignal) => Bytes} */
async function* readSerial(signal) {
  const port = await navigator.serial.requestPort().catch(failWith("not_chosen"));
  await port.open({ baudRate: BAUD, bufferSize: 65_536 }).catch(failWith("in_use"));
  const reader = /** @type {ReadableStream<Uint8Array>} */ (port.readable).getReader();
  signal.addEventListener("abort", () => reader.cancel().catch(() => {}));
  try {
    while (!signal.aborted) {
      const { value, done } = await reader.read();
      if (done) return;
      yield value;
    }
  } finally {
    reader.releaseLock();
    await port.close().catch(() => {}); // It may have been unplugged.
  }
}

/** @type {(signal: AbortSignal) => Bytes} */
async function* readUsb(signal) {
  // Every device is listed, so that a board of the wrong kind is explained, and not just missing.
  const device = await navigator.usb.requestDevice({ filters: [] }).catch(failWith("not_chosen"));
  const close = () => device.close().catch(() => {}); // It may have been unplugged.
  await device.open().catch(failWith("not_allowed"));
  signal.addEventListener("abort", close);
  try {
    const { endpointNumber, packetSize } = await claim(device);
    while (!signal.aborted) {
      const { data, status } = await device.transferIn(
        endpointNumber,
        packetSize * PACKETS_PER_READ,
      );
      if (status === "stall") await device.clearHalt("in", endpointNumber);
      if (data) yield data;
    }
  } finally {
    await close();
  }
}

/**
 * Set the line to 8N1, tell the box that someone is listening, and give the endpoint to read.
 * @param {USBDevice} device
 */
async function claim(device) {
  if (!device.configuration) await device.selectConfiguration(1);
  const [control, data] = [CDC.control, CDC.data].map((wanted) =>
    device.configuration?.interfaces.find(({ alternate }) => alternate.interfaceClass === wanted),
  );
  const endpoint = data?.alternate.endpoints.find(({ direction }) => direction === "in");
  if (!control || !data || !endpoint) throw new PortProblem("needs_driver");
  for (const { interfaceNumber } of [control, data]) {
    await device.claimInterface(interfaceNumber).catch(failWith("held"));
  }
  const coding = new DataView(new ArrayBuffer(7));
  coding.setUint32(0, BAUD, true);
  coding.setUint8(6, 8);
  /** @type {Omit<USBControlTransferParameters, "request" | "value">} */
  const to = { requestType: "class", recipient: "interface", index: control.interfaceNumber };
  await device.controlTransferOut({ ...to, request: CDC.setLineCoding, value: 0 }, coding);
  await device.controlTransferOut({ ...to, request: CDC.setLineState, value: CDC.ready });
  return endpoint;
}
