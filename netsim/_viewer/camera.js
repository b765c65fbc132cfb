// A parallel projection, so that one scale bar holds everywhere. Depth grows towards the eye.

const DEGREE = Math.PI / 180;
const MARGIN = 30; // Pixels around the spheres, for the labels.
const FOOT = 36; // More of them below, for the axes and the scale bar.
const ZOOMS = [0.2, 2000];

const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]];
const mix = (a, ofA, b, ofB) => a.map((value, axis) => ofA * value + ofB * b[axis]);
const along = (axis) => [0, 1, 2].map((other) => Number(other === axis));
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

class Camera {
  // `points` are those that the first view must hold.
  constructor(opening, points) {
    this.opening = opening;
    this.turn = opening.turn;
    this.tilt = opening.tilt;
    this.zoom = 1;
    this.pan = [0, 0];
    this.centre = [0, 0, 0];
    this.extent = this.directions().map((direction) => {
      const heights = points.map((point) => dot(point, direction));
      const low = heights.reduce((a, b) => Math.min(a, b));
      const high = heights.reduce((a, b) => Math.max(a, b));
      this.centre = mix(this.centre, 1, direction, (low + high) / 2);
      return high - low;
    });
  }

  // To the right, upwards, and towards the eye.
  directions() {
    const right = along(this.opening.right);
    const up = along(this.opening.up);
    const front = cross(right, up);
    const turn = this.turn * DEGREE;
    const tilt = this.tilt * DEGREE;
    const turnedFront = mix(front, Math.cos(turn), right, Math.sin(turn));
    return [
      mix(right, Math.cos(turn), front, -Math.sin(turn)),
      mix(up, Math.cos(tilt), turnedFront, -Math.sin(tilt)),
      mix(turnedFront, Math.cos(tilt), up, Math.sin(tilt)),
    ];
  }

  rotate(turn, tilt) {
    this.turn += turn;
    this.tilt = clamp(this.tilt + tilt, -90, 90);
  }

  magnify(factor) {
    const zoom = clamp(this.zoom * factor, ...ZOOMS);
    this.pan = this.pan.map((pixels) => (pixels * zoom) / this.zoom);
    this.zoom = zoom;
  }

  move(right, down) {
    this.pan = [this.pan[0] + right, this.pan[1] + down];
  }

  // For a picture of this size in the page's pixels, each of which is `density` pixels wide. Along each of x, y
  // (downwards) and depth, a point lies at dot(row, point) + offset.
  projection(width, height, density) {
    const room = [width, height - FOOT].map((pixels) => Math.max(pixels - 2 * MARGIN, pixels / 2));
    const scale = density * this.zoom * Math.min(room[0] / this.extent[0], room[1] / this.extent[1]);
    const signs = [1, -1, 1];
    const rows = this.directions().map((direction, row) => direction.map((part) => signs[row] * scale * part));
    const middle = [density * (width / 2 + this.pan[0]), density * ((height - FOOT) / 2 + this.pan[1]), 0];
    const offsets = rows.map((row, index) => middle[index] - dot(row, this.centre));
    const place = (point) => rows.map((row, index) => dot(row, point) + offsets[index]);
    return { scale, density, rows, offsets, place, reach: (scale * Math.hypot(...this.extent)) / 2 };
  }
}
