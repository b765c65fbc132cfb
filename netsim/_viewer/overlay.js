// What is drawn over the spheres: the walls, the axes and a scale bar. Sizes are in the page's pixels.

const INK = "#1d2530";
const WALL_INK = "#0b7f86";
const HIDDEN_WALL = 0.28; // The opacity of an outline behind spheres, or in the part that is cut away.
const PIECE = 3; // The length of outline that is either hidden or not.
const MOST_PIECES = 2000; // Of one straight line, however far the view is zoomed in.
const LABEL_HEIGHT = 15;
const RIGHTWARDS = 0.3; // How much a label prefers the right to the top or the bottom.
const LONGEST_NAME = 28;
const ARROW = 24;
const LEAST_BAR = 50;
const EDGE = 12;

const plain = (value, digits = 4) => String(Number(value.toPrecision(digits)));

class Overlay {
  constructor(context, raster, projection) {
    this.context = context;
    this.raster = raster;
    this.projection = projection;
    this.width = raster.width / projection.density;
    this.height = raster.height / projection.density;
    context.setTransform(projection.density, 0, 0, projection.density, 0, 0);
    context.font = '12px system-ui, "Segoe UI", "Liberation Sans", Arial, sans-serif';
    context.textBaseline = "middle";
    context.lineJoin = "round";
  }

  onPage(point) {
    const { density, place } = this.projection;
    const [x, y] = place(point);
    return [x / density, y / density];
  }

  stroke(path, ink, opacity = 1) {
    Object.assign(this.context, { strokeStyle: ink, lineWidth: 1.3, globalAlpha: opacity });
    this.context.stroke(path);
    this.context.globalAlpha = 1;
  }

  write(words, x, y, ink, textAlign) {
    Object.assign(this.context, { textAlign, fillStyle: ink, strokeStyle: "#fff", lineWidth: 4 });
    this.context.strokeText(words, x, y);
    this.context.fillText(words, x, y);
  }

  outline(line, cut) {
    const { density, place } = this.projection;
    const isGone = (point) => cut && cut.side * (point[cut.axis] - cut.position) > 0;
    const seen = new Path2D();
    const hidden = new Path2D();
    for (let index = 1; index < line.length; index++) {
      const from = line[index - 1];
      const to = line[index];
      const [across, down] = mix(place(to), 1, place(from), -1);
      const length = Math.hypot(across, down) / density;
      const pieces = clamp(Math.ceil(length / PIECE), 1, MOST_PIECES);
      const at = (piece) => mix(from, 1 - piece / pieces, to, piece / pieces);
      for (let piece = 0; piece < pieces; piece++) {
        const middle = at(piece + 0.5);
        const path = isGone(middle) || this.raster.hides(...place(middle)) ? hidden : seen;
        path.moveTo(...this.onPage(at(piece)));
        path.lineTo(...this.onPage(at(piece + 1)));
      }
    }
    this.stroke(hidden, WALL_INK, HIDDEN_WALL);
    this.stroke(seen, WALL_INK);
  }

  // Each name stands at the point of its wall that lies farthest out, on the side of the picture that the wall is on.
  walls(walls, cut) {
    for (const line of walls.flatMap((wall) => wall.lines)) this.outline(line, cut);
    const taken = [];
    walls.forEach((wall) => {
      const points = wall.lines.flat().map((point) => this.onPage(point));
      const isLow = points.reduce((sum, point) => sum + point[1], 0) / points.length > this.height / 2;
      const down = isLow ? 1 : -1;
      const outwards = ([x, y]) => down * y + RIGHTWARDS * x;
      let [x, y] = points.reduce((best, point) => (outwards(point) > outwards(best) ? point : best));
      const name = wall.name.length > LONGEST_NAME ? `${wall.name.slice(0, LONGEST_NAME)}\u2026` : wall.name;
      const width = this.context.measureText(name).width;
      if (x < 0 || x > this.width) return;
      x = Math.min(x + 4, this.width - width - 2);
      y += (down * LABEL_HEIGHT * 2) / 3;
      const collides = (other) =>
        Math.abs(other.y - y) < LABEL_HEIGHT && x < other.x + other.width && other.x < x + width;
      while (taken.some(collides)) y += down * LABEL_HEIGHT;
      taken.push({ x, y, width });
      this.write(name, x, y, WALL_INK, "left");
    });
  }

  axes() {
    const { rows, scale } = this.projection;
    const x = EDGE + ARROW + 4;
    const y = this.height - x;
    [..."xyz"].forEach((name, axis) => {
      const dx = (ARROW * rows[0][axis]) / scale;
      const dy = (ARROW * rows[1][axis]) / scale;
      const length = Math.hypot(dx, dy);
      if (length < ARROW / 5) return; // It points at the eye.
      this.stroke(new Path2D(`M${x} ${y}l${dx} ${dy}`), INK);
      this.write(name, x + dx + (7 * dx) / length, y + dy + (7 * dy) / length, INK, "center");
    });
  }

  scaleBar(unit) {
    const pixels = this.projection.scale / this.projection.density;
    const length = roundStep(LEAST_BAR / pixels);
    const right = this.width - EDGE;
    const y = this.height - EDGE / 2;
    this.stroke(new Path2D(`M${right} ${y - 4}v4h${-length * pixels}v-4`), INK);
    this.write(`${plain(length)} ${unit}`, right - (length * pixels) / 2, y - 10, INK, "center");
  }
}
