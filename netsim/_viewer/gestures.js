// Moves the camera with the mouse, a finger or the keys.

const DEGREES_A_PIXEL = 0.4;
const DEGREES_A_KEY = 10;
const ZOOM_STEP = 1.25;
const WHEEL_A_STEP = 100; // In pixels.
const KEYS = {
  ArrowLeft: (camera) => camera.rotate(DEGREES_A_KEY, 0),
  ArrowRight: (camera) => camera.rotate(-DEGREES_A_KEY, 0),
  ArrowUp: (camera) => camera.rotate(0, -DEGREES_A_KEY),
  ArrowDown: (camera) => camera.rotate(0, DEGREES_A_KEY),
  "+": (camera) => camera.magnify(ZOOM_STEP),
  "=": (camera) => camera.magnify(ZOOM_STEP),
  "-": (camera) => camera.magnify(1 / ZOOM_STEP),
};

// `steer` takes a function that changes the camera.
function followGestures(canvas, steer) {
  let held = null;
  canvas.addEventListener("pointerdown", (event) => {
    held = event;
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("lostpointercapture", () => (held = null));
  canvas.addEventListener("pointermove", (event) => {
    if (held?.pointerId !== event.pointerId) return;
    const right = event.clientX - held.clientX;
    const down = event.clientY - held.clientY;
    held = event;
    if (event.shiftKey) steer((camera) => camera.move(right, down));
    else steer((camera) => camera.rotate(-DEGREES_A_PIXEL * right, DEGREES_A_PIXEL * down));
  });
  canvas.addEventListener("keydown", (event) => {
    if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    steer(KEYS[event.key]);
  });
  const zoom = (event) => {
    // Until the picture is clicked, the wheel scrolls the page. A pinch on a touchpad comes with Ctrl.
    if (document.activeElement !== canvas && !event.ctrlKey) return;
    event.preventDefault();
    const steps = event.deltaMode ? Math.sign(event.deltaY) : event.deltaY / WHEEL_A_STEP;
    steer((camera) => camera.magnify(ZOOM_STEP ** -steps));
  };
  canvas.addEventListener("wheel", zoom, { passive: false });
}
