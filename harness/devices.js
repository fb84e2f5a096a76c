/**
 * Fake devices for the page, which behave as Chromium's source says that Android's do.
 * No real phone was the model for any of them.
 */

const define = (target, name, value) =>
  Object.defineProperty(target, name, { value, configurable: true });
const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/**
 * Three cameras, of which only the last has a torch. Its clock runs only inside `camera.play`, and
 * faster than real time, so a busy machine changes nothing.
 *
 * - Automatic exposure clips red, and in dim light slows the camera to as little as 8 frames a second.
 * - "manual" with no time goes back to the room's exposure. A setting takes four frames to show.
 * - The background takes the camera. It comes back with the torch off, and the track never ends.
 *
 * `light` is what passes the finger. `manual` is "works", "absent", or "black" for a driver that
 * misreads the time.
 */
window.fakeCamera = ({ colours, light = 1, manual = "works", torch = true }) => {
  const [WIDTH, HEIGHT, ISO, ROOM_TIME, GAMMA] = [80, 60, 50, 330, 2.2];
  const canvas = Object.assign(document.createElement("canvas"), { width: WIDTH, height: HEIGHT });
  const context = canvas.getContext("2d");
  const image = context.createImageData(WIDTH, HEIGHT);
  const camera = (window.camera = { colours, light, finger: true, timeS: 0, tracks: [] });
  let [asked, inForce, callback] = [{}, [], null];
  const isOpen = () => camera.tracks.at(-1)?.readyState === "live";

  /** The time in units of 100 µs, and the brightness against that of `colours`. */
  function expose(modes) {
    const lit = camera.light * (modes.torch || !torch ? 1 : 0.0001);
    const wanted = 30 / lit;
    let time = Math.min(Math.max(wanted / 8, Math.min(wanted, 333)), 1250);
    let gain = Math.min(wanted / time, 8);
    if (modes.exposureMode === "manual") {
      time = manual === "black" ? 0 : (modes.exposureTime ?? ROOM_TIME);
      gain = (modes.iso ?? 8 * ISO) / ISO;
    }
    return { time, brightness: ((lit * time * gain) / 18) ** (1 / GAMMA) };
  }

  function nextFrame() {
    inForce = [...inForce.slice(-4), asked];
    const { time, brightness } = expose(inForce[0]);
    camera.timeS += Math.max(1 / 30, time / 10_000);
    const finger = camera.colours[Math.round(camera.timeS * 120) % camera.colours.length];
    const colour = camera.finger ? finger.map((level) => level * brightness) : [110, 120, 115];
    // Grain lets the mean of whole-numbered pixels follow a small pulse.
    for (let i = 0; i < image.data.length; i++) {
      image.data[i] = i % 4 === 3 ? 255 : colour[i % 4] + (((i >> 2) * 0.618) % 1) - 0.5;
    }
    context.putImageData(image, 0, 0);
  }

  /** Ends early if the app turns the camera off. */
  camera.play = async (seconds) => {
    while (!isOpen() || !callback) await pause(10);
    const [endS, track] = [camera.timeS + seconds, camera.tracks.at(-1)];
    while (camera.timeS < endS && track.readyState === "live") {
      nextFrame();
      callback(performance.now(), { captureTime: 1000 * camera.timeS });
      await pause(0);
    }
  };
  camera.hide = (hidden) => {
    asked = { ...asked, torch: false };
    camera.timeS += 5;
    define(document, "hidden", hidden);
    document.dispatchEvent(new Event("visibilitychange"));
  };

  HTMLVideoElement.prototype.requestVideoFrameCallback = (given) => (callback = given);
  const { drawImage } = CanvasRenderingContext2D.prototype;
  CanvasRenderingContext2D.prototype.drawImage = function (_, ...place) {
    drawImage.call(this, canvas, ...place);
  };
  navigator.mediaDevices.enumerateDevices = async () =>
    ["back 0", "front", "back 1"].map((id) => ({ kind: "videoinput", deviceId: id, label: id }));
  navigator.mediaDevices.getUserMedia = async ({ video }) => {
    if (isOpen()) throw new DOMException("Another camera is open.", "NotReadableError");
    [asked, inForce, callback] = [{}, [], null];
    const [stream, deviceId] = [canvas.captureStream(), video.deviceId?.exact ?? "back 0"];
    const modes = ["continuous", "manual"];
    const ranges = { exposureTime: { min: 0.2, max: 5000 }, iso: { min: ISO, max: 3200 } };
    const track = Object.assign(stream.getTracks()[0], {
      getCapabilities: () => ({
        torch: [torch && deviceId === "back 1"],
        exposureMode: modes,
        whiteBalanceMode: modes,
        ...(manual !== "absent" && ranges),
      }),
      getSettings: () => ({ deviceId, frameRate: 30, ...asked }),
      applyConstraints: async ({ advanced: [given] }) => void (asked = { ...asked, ...given }),
    });
    camera.tracks.push(track);
    return stream;
  };
  setInterval(() => context.putImageData(image, 0, 0), 100); // A video plays once it has a frame.
};

/**
 * A microphone that hears `microphone.tap()` as a thump if it is the stethoscope's, and as a faint
 * click if Android chose the phone's own.
 */
window.fakeMicrophone = ({ isStethoscope }) => {
  const real = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
  navigator.mediaDevices.getUserMedia = async (wanted) => {
    const [heart] = (await real(wanted)).getTracks();
    const context = new AudioContext();
    const output = context.createMediaStreamDestination();
    const chest = new GainNode(context, { gain: 0 });
    context
      .createMediaStreamSource(new MediaStream([heart]))
      .connect(chest)
      .connect(output);
    window.microphone = {
      putOnChest: () => (chest.gain.value = Number(isStethoscope)),
      tap() {
        const [frequency, gain] = isStethoscope ? [80, 0.7] : [2000, 0.05];
        const tone = new OscillatorNode(context, { frequency });
        tone.connect(new GainNode(context, { gain })).connect(output);
        tone.start();
        tone.stop(context.currentTime + 0.06);
      },
    };
    output.stream.getTracks()[0].getSettings = () => heart.getSettings();
    return output.stream;
  };
};

/**
 * A probe box, whose bytes come in odd pieces. Both Web Serial and WebUSB exist, and the user
 * agent tells nothing, as on a tablet in desktop mode.
 *
 * `host` is "android", where Web Serial lists no wired port; "old android", whose kernel also holds
 * the box; or "laptop", where only Web Serial reaches it. A `bridge` chip is not of the CDC class.
 */
window.fakeProbeBox = ({ text, host, bridge = false }) => {
  const bytes = new TextEncoder().encode(text);
  const box = (window.box = { calls: [], at: 0 });
  const next = async () => {
    await pause(box.at < bytes.length ? 10 : 200);
    return bytes.slice(box.at, (box.at += 1499));
  };
  const note = (name) => async (given) => void box.calls.push([name, given]);
  const refuse = (name) => () => Promise.reject(new DOMException("", name));
  const readable = new ReadableStream(
    { pull: async (stream) => stream.enqueue(await next()) },
    { highWaterMark: 0 },
  );
  const port = { readable, open: note("open port"), close: note("close port") };
  const face = (interfaceNumber, interfaceClass, endpoints) => ({
    interfaceNumber,
    alternate: { interfaceClass, endpoints },
  });
  const ends = ["out", "in"].map((direction, endpointNumber) => ({
    direction,
    endpointNumber,
    packetSize: 64,
  }));
  const interfaces = bridge ? [face(0, 0xff, ends)] : [face(0, 2, []), face(1, 10, ends)];
  const device = {
    configuration: { interfaces },
    open: note("open"),
    close: note("close"),
    controlTransferOut: note("control"),
    claimInterface: host === "android" ? note("claim") : refuse("NetworkError"),
    transferIn: async (end) =>
      end === 1 && { status: "ok", data: new DataView((await next()).buffer) },
  };
  const requestPort = host === "laptop" ? async () => port : refuse("NotFoundError");
  const requestDevice = async ({ filters }) =>
    bridge && filters.length ? refuse("NotFoundError")() : device;
  define(navigator, "serial", { requestPort });
  define(navigator, "usb", { requestDevice });
};
