// Joins the controls of viewer.html to the picture. The viewer's aria-busy is "false" once that is up to date.

const FINE = 2; // Rays across each of the page's pixels.
const ROUGH = 1; // The same while the picture moves, if the fine one is slow.
const SLOW = 40; // In ms.
const SETTLING = 150; // The ms without a change after which the fine picture follows.
const PLAYING = 8000; // The ms that a film takes,
const LONGEST_SHOT = 400; // unless it has few shots.
const SHAPES = [1.65, 3.6]; // The least and the most that the picture's width is of its height.
const CUT_STEPS = 1000;
const FRAMED = 20000; // So many spheres are enough to find how far the view must reach.

class Viewer {
  constructor(root) {
    this.root = root;
    this.data = JSON.parse(this.part("script").textContent);
    this.film = new Film(this.data);
    this.palette = paletteOf(this.data.colours);
    this.canvas = this.part(".picture canvas");
    this.controls = Object.fromEntries([...root.querySelectorAll("[name]")].map((one) => [one.name, one]));
    this.points = this.framedPoints();
    this.rasters = new Map(); // By density.
    this.cast = null; // What the rays last met.
    this.slow = false;
    this.player = null;

    this.controls.time.max = this.film.length - 1;
    this.part(".when").hidden = this.film.length < 2;
    this.controls.scale.hidden = this.film.length < 2 || !this.film.range;
    this.part(".colour-bar").hidden = !this.film.range;
    paintBar(this.part(".scale canvas"), this.palette);
    this.reset();
    root.style.setProperty("--shape", clamp(this.camera.extent[0] / this.camera.extent[1], ...SHAPES));
    this.listen();
    this.draw(FINE);
  }

  part(selector) {
    return this.root.querySelector(selector);
  }

  // The walls, and the spheres themselves if they rest, or else the box in which they move.
  framedPoints() {
    const { bounds, walls, samples, opening } = this.data;
    const points = walls.flatMap((wall) => wall.lines.flat());
    if (samples.length > 1) {
      for (const [x] of bounds) for (const [, y] of bounds) for (const [, , z] of bounds) points.push([x, y, z]);
      return points;
    }
    const { count, centres, radii } = this.film.spheres(0);
    const directions = new Camera(opening, bounds).directions();
    for (let sphere = 0; sphere < count; sphere += Math.ceil(count / FRAMED)) {
      const centre = centres.map((column) => column[sphere]);
      for (const direction of directions) {
        points.push(mix(centre, 1, direction, radii[sphere]), mix(centre, 1, direction, -radii[sphere]));
      }
    }
    return points;
  }

  reset() {
    const { opening } = this.data;
    this.camera = new Camera(opening, this.points);
    this.controls.time.value = opening.shot;
    this.controls.scale.value = opening.own_scale ? "shot" : "run";
    this.controls.axis.value = opening.cut?.axis ?? "";
    this.chooseCut(opening.cut?.position);
  }

  // The side that faces the eye goes.
  chooseCut(position) {
    const { axis: chosen, cut: slider, flip } = this.controls;
    slider.disabled = flip.disabled = chosen.value === "";
    this.cut = null;
    if (chosen.value === "") return;
    const axis = Number(chosen.value);
    const [low, high] = this.data.bounds.map((corner) => corner[axis]);
    const side = this.camera.directions()[2][axis] < 0 ? -1 : 1;
    this.cut = { axis, side, low, high, position: position ?? (low + high) / 2 };
    slider.value = (CUT_STEPS * (this.cut.position - low)) / (high - low);
  }

  listen() {
    const { controls, canvas } = this;
    const on = (name, type, action) =>
      controls[name].addEventListener(type, () => {
        action();
        this.request();
      });
    on("time", "input", () => this.pause());
    on("play", "click", () => (this.player ? this.pause() : this.play()));
    on("axis", "change", () => this.chooseCut());
    on("cut", "input", () => {
      const { low, high } = this.cut;
      this.cut.position = low + ((high - low) * controls.cut.value) / CUT_STEPS;
    });
    on("flip", "click", () => (this.cut.side *= -1));
    on("scale", "change", () => {});
    on("in", "click", () => this.camera.magnify(ZOOM_STEP));
    on("out", "click", () => this.camera.magnify(1 / ZOOM_STEP));
    on("reset", "click", () => {
      this.pause();
      this.reset();
    });
    followGestures(canvas, (change) => {
      change(this.camera);
      this.request();
    });
    canvas.addEventListener("pointermove", (event) => this.read(event.offsetX, event.offsetY));
    canvas.addEventListener("pointerleave", () => this.read(-1, -1));
    new ResizeObserver(() => this.request()).observe(canvas);
  }

  play() {
    const { time, play } = this.controls;
    const last = this.film.length - 1;
    const first = Number(time.value) % last;
    const began = performance.now();
    const interval = Math.min(PLAYING / last, LONGEST_SHOT);
    const advance = () => {
      time.value = Math.min(first + Math.round((performance.now() - began) / interval), last);
      if (Number(time.value) === last) this.pause();
      this.request();
    };
    time.value = first;
    play.textContent = "Pause";
    this.player = setInterval(advance, interval);
  }

  pause() {
    clearInterval(this.player);
    this.player = null;
    this.controls.play.textContent = "Play";
  }

  request() {
    this.root.setAttribute("aria-busy", "true");
    clearTimeout(this.settling);
    cancelAnimationFrame(this.requested);
    this.requested = requestAnimationFrame(() => {
      const isRough = this.slow && !this.isCast(FINE);
      this.draw(isRough ? ROUGH : FINE);
      if (isRough) this.settling = setTimeout(() => this.draw(FINE), SETTLING);
    });
  }

  shot() {
    return this.film.shot(Number(this.controls.time.value));
  }

  // All that decides which sphere each ray meets.
  setting(density) {
    const { clientWidth, clientHeight } = this.canvas;
    return JSON.stringify([this.shot().sample, this.camera, this.cut, clientWidth, clientHeight, density]);
  }

  isCast(density) {
    return this.cast?.setting === this.setting(density);
  }

  castRays(density) {
    const { clientWidth, clientHeight } = this.canvas;
    let raster = this.rasters.get(density);
    if (raster?.width !== density * clientWidth || raster.height !== density * clientHeight) {
      raster = new Raster(density * clientWidth, density * clientHeight);
      this.rasters.set(density, raster);
    }
    const projection = this.camera.projection(clientWidth, clientHeight, density);
    const began = performance.now();
    raster.cast(this.shot().spheres, projection, this.cut);
    if (density === FINE) this.slow = performance.now() - began > SLOW;
    this.cast = { raster, projection, setting: this.setting(density) };
  }

  draw(density) {
    if (!this.canvas.clientWidth || !this.canvas.clientHeight) return; // It is drawn once it has a size.
    if (!this.isCast(density)) this.castRays(density);
    const { raster, projection } = this.cast;
    const shot = this.shot();
    const range = this.film.range && widened(this.controls.scale.value === "shot" ? shot.range : this.film.range);
    Object.assign(this.canvas, { width: raster.width, height: raster.height });
    const context = this.canvas.getContext("2d");
    const colours = coloursOf(this.palette, shot.spheres.count, shot.temperature, range);
    context.putImageData(raster.paint(colours), 0, 0);
    const overlay = new Overlay(context, raster, projection);
    overlay.walls(this.data.walls, this.cut);
    overlay.axes();
    overlay.scaleBar(this.data.unit);
    if (range) labelBar(this.part(".ticks"), range);
    this.describe(shot);
    this.drawn = shot;
    this.read(-1, -1);
    this.root.setAttribute("aria-busy", String(density !== FINE));
  }

  // To a thousandth of the packing's size.
  coordinate(value) {
    const [low, high] = this.data.bounds;
    const size = Math.max(...mix(high, 1, low, -1));
    return String(Number(value.toFixed(decimalsFor(size / CUT_STEPS))));
  }

  describe(shot) {
    const parts = shot.label ? [`t = ${shot.label}`] : [];
    if (!shot.spheres.count) parts.push("no spheres");
    const { cut, data } = this;
    if (cut) parts.push(`cut at ${"xyz"[cut.axis]} = ${this.coordinate(cut.position)} ${data.unit}`);
    this.part(".caption").textContent = parts.join(", ");
    this.controls.time.setAttribute("aria-valuetext", shot.label);
  }

  // Names the temperature and the centre of the sphere under the pointer.
  read(x, y) {
    if (!this.cast) return;
    const { raster, projection } = this.cast;
    const sphere = raster.ownerAt(projection.density * x, projection.density * y);
    const reading = this.part(".reading");
    reading.hidden = sphere === NOBODY;
    if (reading.hidden) return;
    const { spheres, temperature, range } = this.drawn;
    const centre = spheres.centres.map((column) => this.coordinate(column[sphere])).join(", ");
    let words = `at (${centre}) ${this.data.unit}`;
    if (temperature && !Number.isNaN(temperature[sphere])) {
      const [low, high] = widened(range[1] > range[0] ? range : this.film.range);
      words = `${temperature[sphere].toFixed(decimalsFor((high - low) / 1000))} K ${words}`;
    }
    reading.textContent = words;
  }
}

for (const root of document.querySelectorAll(".viewer")) new Viewer(root);
