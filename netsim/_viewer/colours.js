// Temperatures as colours, and the bar that explains them.

const NO_TEMPERATURE = [178, 178, 178];
const LEVELS = 256;
const PIXELS_A_TICK = 55;
const LEAST_SPAN = 1e-9; // As a share of the temperature. Smaller differences are rounding.

// `stops` are colours as "#rrggbb", evenly spaced from cold to hot.
function paletteOf(stops) {
  const parts = stops.map((stop) => stop.match(/\w\w/g).map((part) => parseInt(part, 16)));
  return Array.from({ length: LEVELS }, (_, level) => {
    const place = (level / (LEVELS - 1)) * (parts.length - 1);
    const below = Math.min(Math.floor(place), parts.length - 2);
    return mix(parts[below], below + 1 - place, parts[below + 1], place - below).map(Math.round);
  });
}

// Equal temperatures lie in the middle of a bar of 2 K.
function widened([low, high]) {
  return high - low > LEAST_SPAN * Math.abs(high) ? [low, high] : [low - 1, high + 1];
}

// Red, green and blue for each sphere in turn.
function coloursOf(palette, count, temperature, range) {
  const colours = new Uint8Array(3 * count);
  const [low, high] = range ?? [0, 1];
  for (let sphere = 0; sphere < count; sphere++) {
    const share = temperature ? (temperature[sphere] - low) / (high - low) : NaN;
    const colour = Number.isNaN(share) ? NO_TEMPERATURE : palette[Math.round(clamp(share, 0, 1) * (LEVELS - 1))];
    for (let part = 0; part < 3; part++) colours[3 * sphere + part] = colour[part];
  }
  return colours;
}

// The least of 1, 2 and 5 times a power of ten that reaches a value.
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

const decimalsFor = (step) => clamp(-Math.floor(Math.log10(step) + 1e-9), 0, 12);

function paintBar(canvas, palette) {
  const context = canvas.getContext("2d");
  palette.forEach((colour, level) => {
    context.fillStyle = `rgb(${colour})`;
    context.fillRect(0, LEVELS - 1 - level, 1, 1);
  });
}

function labelBar(ticks, [low, high]) {
  const step = roundStep((high - low) / Math.max(ticks.parentElement.clientHeight / PIXELS_A_TICK, 5));
  const labels = [];
  for (let count = Math.ceil(low / step - 1e-3); count <= high / step + 1e-3; count++) {
    const label = document.createElement("span");
    label.textContent = (count * step).toFixed(decimalsFor(step));
    label.style.bottom = `${(100 * (count * step - low)) / (high - low)}%`;
    labels.push(label);
  }
  ticks.replaceChildren(...labels);
}
