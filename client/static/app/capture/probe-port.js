/** The bytes of a USB probe box: by Web Serial on a laptop, and WebUSB (CDC-ACM) on Android. */

/** @typedef {AsyncGenerator<AllowSharedBufferSource>} Bytes */

const BAUD = 115_200;
/** From the USB class definitions for communication devices. */
const CDC = { control: 0x02, data: 0x0a, setLineCoding: 0x20, setLineState: 0x22, ready: 0x03 };
const PACKETS_PER_READ = 8;

/** Android's Web Serial reaches only Bluetooth. */
const bySerial = () => "serial" in navigator && !/Android/.test(navigator.userAgent);

export const canReachProbes = () => bySerial() || "usb" in navigator;

/**
 * Ask the worker to choose the box, then read until it is unplugged or `signal` closes it.
 * @type {(signal: AbortSignal) => Bytes}
 */
export const readProbes = (signal) => (bySerial() ? readSerial(signal) : readUsb(signal));

/** @type {(signal: AbortSignal) => Bytes} */
async function* readSerial(signal) {
  const port = await navigator.serial.requestPort();
  await port.open({ baudRate: BAUD, bufferSize: 65_536 });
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
  const device = await navigator.usb.requestDevice({ filters: [{ classCode: CDC.control }] });
  const close = () => device.close().catch(() => {}); // It may have been unplugged.
  await device.open();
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
  if (!control || !data || !endpoint) throw new Error("This is not a CDC-ACM device.");
  await device.claimInterface(control.interfaceNumber);
  await device.claimInterface(data.interfaceNumber);
  const coding = new DataView(new ArrayBuffer(7));
  coding.setUint32(0, BAUD, true);
  coding.setUint8(6, 8);
  /** @type {Omit<USBControlTransferParameters, "request" | "value">} */
  const to = { requestType: "class", recipient: "interface", index: control.interfaceNumber };
  await device.controlTransferOut({ ...to, request: CDC.setLineCoding, value: 0 }, coding);
  await device.controlTransferOut({ ...to, request: CDC.setLineState, value: CDC.ready });
  return endpoint;
}
