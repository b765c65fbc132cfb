// Unpacks what columns.py has packed, a shot at a time.

const lastStep = (column) => 256 ** column.width - 2;

function unpack(column, count) {
  const values = new Float64Array(count).fill(column.low);
  if (!column.width) return values;
  const bytes = atob(column.data);
  const last = lastStep(column);
  for (let index = 0; index < count; index++) {
    let steps = 0;
    for (let byte = column.width - 1; byte >= 0; byte--) {
      steps = 256 * steps + bytes.charCodeAt(index * column.width + byte);
    }
    values[index] = steps > last ? NaN : column.low + steps * column.step;
  }
  return values;
}

function rangeOf(columns) {
  const low = Math.min(...columns.map((column) => column.low));
  const high = Math.max(...columns.map((column) => column.low + lastStep(column) * column.step));
  return [low, high];
}

const NO_SAMPLE = { count: 0, columns: Array(4).fill({ low: 0, width: 0 }) };

class Film {
  constructor(data) {
    this.data = data;
    this.length = data.shots.length;
    const temperatures = data.shots.map((shot) => shot.temperature).filter(Boolean);
    this.range = temperatures.length ? rangeOf(temperatures) : null;
    this.latest = null;
  }

  // Shots of spheres at rest share one `spheres`, by which the viewer knows that only the colours change.
  shot(index) {
    if (this.latest?.index === index) return this.latest;
    const { label, sample, temperature } = this.data.shots[index];
    const spheres = this.latest?.sample === sample ? this.latest.spheres : this.spheres(sample);
    this.latest = {
      index,
      label,
      sample,
      spheres,
      temperature: temperature && unpack(temperature, spheres.count),
      range: temperature ? rangeOf([temperature]) : this.range,
    };
    return this.latest;
  }

  spheres(sample) {
    const { count, columns } = this.data.samples[sample] ?? NO_SAMPLE;
    const [x, y, z, radii] = columns.map((column) => unpack(column, count));
    return { count, centres: [x, y, z], radii };
  }
}
