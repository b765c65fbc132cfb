// Casts a ray through each pixel at true spheres. It keeps which sphere each pixel shows and how it is lit, so
// another time of spheres at rest only needs painting.

const NOBODY = -1;
const FAR = -1e30;
const SMALLEST = 0.75; // The radius in pixels below which a sphere could fall between the rays.
const LIGHT = [-0.35, -0.5, 0.79]; // A unit vector: from the upper left, in front.
const AMBIENT = 0.58;
const FULLY_LIT = 0.92; // The cosine from which a surface has its whole colour.
const CUT_FACE = 2; // In place of a brightness. A cut face is not shaded, so that it has the bar's very colour.
const RIM = 0.72; // The brightness of a cut face's edge.
const RIM_SHARE = 0.08; // Its width in radii,
const WIDEST_RIM = 2; // up to so many pixels.
const SHADOW_REACH = 2.5; // In mean radii: how far around a pixel the spheres in front of it darken it.
const DEEPEST_SHADOW = 0.24;
const DIMMING = 0.12; // From the middle of the scene to its back.
const DEPTH_BINS = 1024;

// Nearer spheres first, so that most of the hidden ones fail the cheapest test.
function nearestFirst(depths, reach) {
  const bins = Uint16Array.from(depths, (depth) => clamp(0.5 - depth / (2 * reach), 0, 1) * (DEPTH_BINS - 1));
  const starts = new Uint32Array(DEPTH_BINS + 1);
  for (const bin of bins) starts[bin + 1]++;
  for (let bin = 0; bin < DEPTH_BINS; bin++) starts[bin + 1] += starts[bin];
  const order = new Uint32Array(depths.length);
  bins.forEach((bin, sphere) => (order[starts[bin]++] = sphere));
  return order;
}

function projected({ count, centres: [x, y, z] }, row, offset) {
  const values = new Float64Array(count);
  for (let sphere = 0; sphere < count; sphere++) {
    values[sphere] = row[0] * x[sphere] + row[1] * y[sphere] + row[2] * z[sphere] + offset;
  }
  return values;
}

// Writes into `sums` the sums of `values` over a square around each pixel. `values` is left as it was.
function boxSums(values, width, height, reach, sums) {
  const columns = new Float64Array(width);
  for (let y = -reach; y < height; y++) {
    const entering = (y + reach) * width;
    const leaving = (y - reach - 1) * width;
    if (y + reach < height) for (let x = 0; x < width; x++) columns[x] += values[entering + x];
    if (y > reach) for (let x = 0; x < width; x++) columns[x] -= values[leaving + x];
    if (y < 0) continue;
    let sum = 0;
    for (let x = -reach; x < width; x++) {
      if (x + reach < width) sum += columns[x + reach];
      if (x > reach) sum -= columns[x - reach - 1];
      if (x >= 0) sums[y * width + x] = sum;
    }
  }
}

class Raster {
  constructor(width, height) {
    this.width = width;
    this.height = height;
    this.owner = new Int32Array(width * height);
    this.depth = new Float32Array(width * height);
    this.light = new Float32Array(width * height);
    this.scratch = [0, 1, 2].map(() => new Float32Array(width * height));
    this.image = new ImageData(width, height);
  }

  // A cut removes all that lies beyond `position` along `axis`, in the direction of the sign `side`.
  cast(spheres, projection, cut) {
    const { scale, rows, offsets } = projection;
    const [xs, ys, depths] = rows.map((row, index) => projected(spheres, row, offsets[index]));
    const normal = rows.map((row) => (cut ? (cut.side * row[cut.axis]) / scale : 0));
    this.owner.fill(NOBODY);
    this.depth.fill(FAR);
    let radii = 0;
    for (const sphere of nearestFirst(depths, projection.reach)) {
      const radius = Math.max(scale * spheres.radii[sphere], SMALLEST);
      const beyond = cut ? cut.side * scale * (spheres.centres[cut.axis][sphere] - cut.position) : -Infinity;
      radii += radius;
      if (beyond < radius) this.castSphere(sphere, xs[sphere], ys[sphere], depths[sphere], radius, beyond, normal);
    }
    if (spheres.count) this.shade(radii / spheres.count, projection.reach);
  }

  // Its centre lies `beyond` the cut, in pixels along the cut's `normal`.
  castSphere(sphere, centreX, centreY, centreDepth, radius, beyond, normal) {
    const { width, height, owner, depth, light } = this;
    const front = centreDepth + radius;
    const isCut = beyond > -radius;
    const faceRadius = isCut ? Math.sqrt(radius ** 2 - beyond ** 2) : 0;
    const withinRim = (faceRadius - Math.min(RIM_SHARE * radius, WIDEST_RIM)) ** 2 + beyond ** 2;
    const lastRow = Math.min(Math.floor(centreY + radius), height - 1);
    for (let y = Math.max(Math.ceil(centreY - radius), 0); y <= lastRow; y++) {
      const dy = y - centreY;
      const chordSquared = Math.max(radius * radius - dy * dy, 0);
      const chord = Math.sqrt(chordSquared);
      const lastColumn = Math.min(Math.floor(centreX + chord), width - 1);
      for (let x = Math.max(Math.ceil(centreX - chord), 0); x <= lastColumn; x++) {
        const pixel = y * width + x;
        if (depth[pixel] >= front) continue;
        const dx = x - centreX;
        let dz = Math.sqrt(Math.max(chordSquared - dx * dx, 0));
        const lit = (LIGHT[0] * dx + LIGHT[1] * dy + LIGHT[2] * dz) / radius / FULLY_LIT;
        let brightness = AMBIENT + (1 - AMBIENT) * clamp(lit, 0, 1);
        if (isCut) {
          const midway = beyond + normal[0] * dx + normal[1] * dy;
          if (midway + normal[2] * dz > 0) {
            // The ray enters in the part that is gone. It meets the cut face, unless it leaves there too.
            if (midway - normal[2] * dz > 0) continue;
            dz = -midway / normal[2];
            brightness = dx * dx + dy * dy + dz * dz < withinRim ? CUT_FACE : RIM;
          }
        }
        if (centreDepth + dz <= depth[pixel]) continue;
        depth[pixel] = centreDepth + dz;
        owner[pixel] = sphere;
        light[pixel] = brightness;
      }
    }
  }

  // Darkens what lies deeper than its surroundings, and what lies at the back.
  shade(meanRadius, reach) {
    const { width, height, owner, depth, light } = this;
    const [values, counts, sums] = this.scratch;
    const around = clamp(Math.round(SHADOW_REACH * meanRadius), 2, width);
    for (let pixel = 0; pixel < values.length; pixel++) values[pixel] = owner[pixel] === NOBODY ? 0 : 1;
    boxSums(values, width, height, around, counts);
    for (let pixel = 0; pixel < values.length; pixel++) values[pixel] *= depth[pixel];
    boxSums(values, width, height, around, sums);
    for (let pixel = 0; pixel < values.length; pixel++) {
      if (owner[pixel] === NOBODY) continue;
      if (light[pixel] === CUT_FACE) {
        light[pixel] = 1;
        continue;
      }
      const sunk = (sums[pixel] / counts[pixel] - depth[pixel]) / around;
      const back = clamp(-depth[pixel] / reach, 0, 1);
      light[pixel] *= (1 - DEEPEST_SHADOW * clamp(sunk, 0, 1)) * (1 - DIMMING * back);
    }
  }

  paint(colours) {
    const { owner, light } = this;
    const bytes = this.image.data.fill(255);
    for (let pixel = 0; pixel < owner.length; pixel++) {
      if (owner[pixel] === NOBODY) continue;
      const first = 3 * owner[pixel];
      bytes[4 * pixel] = colours[first] * light[pixel];
      bytes[4 * pixel + 1] = colours[first + 1] * light[pixel];
      bytes[4 * pixel + 2] = colours[first + 2] * light[pixel];
    }
    return this.image;
  }

  // Null outside the picture.
  pixelAt(x, y) {
    const column = Math.round(x);
    const row = Math.round(y);
    return column >= 0 && column < this.width && row >= 0 && row < this.height ? row * this.width + column : null;
  }

  ownerAt(x, y) {
    return this.owner[this.pixelAt(x, y)] ?? NOBODY;
  }

  hides(x, y, depth) {
    return (this.depth[this.pixelAt(x, y)] ?? FAR) > depth + 1;
  }
}
