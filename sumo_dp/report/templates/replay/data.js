// The run as replay.py packs it, and its values in words. The four files are joined into one module.
// Users' text reaches the page through textContent alone.

const run = JSON.parse(document.getElementById("replay-data").textContent);
const cells = run.boundaries.length - 1;
const SENSOR_WORDS = { zone: "Zone", loop: "Loop", trip_line: "Trip line" };

const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const layerOf = (kind, estimator = "") =>
  run.layers.find((layer) => layer.kind === kind && layer.estimator === estimator);
const knownLayer = layerOf("truth") ?? layerOf("held_out");
const releaseLayer = layerOf("releases");

/** The array that `holder[key]` has as base64. It is unpacked when first needed. */
function unpacked(holder, key, Numbers) {
  if (typeof holder[key] === "string") {
    const text = atob(holder[key]);
    const bytes = new Uint8Array(text.length);
    for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
    holder[key] = new Numbers(bytes.buffer);
  }
  return holder[key];
}

/** Each cell's value at one frame, from a layer's `values` or `sd`. NaN means that it has none. */
function profileOf(grids, quantity, frame) {
  const grid = unpacked(grids, quantity, Int16Array);
  if (!grid) return Array(cells).fill(NaN);
  const { missing, perUnit } = run.grid;
  return Array.from(grid.subarray(frame * cells, (frame + 1) * cells), (whole) => {
    if (whole === missing) return NaN;
    return Math.abs(whole) === -missing - 1 ? whole * Infinity : whole / perUnit;
  });
}

/** Each cell's value, with the limits of its 90 % band. */
function bandOf(layer, quantity, frame) {
  const sd = profileOf(layer.sd, quantity, frame);
  return profileOf(layer.values, quantity, frame).map((value, cell) => ({
    value,
    low: Math.max(value - run.bandWidth * sd[cell], 0),
    high: value + run.bandWidth * sd[cell],
  }));
}

/** The reports that are shown at one frame. None has arrived later than that. */
function reportsAt(quantity, frame) {
  const table = unpacked(run.quantities[quantity], "reports", Float32Array);
  const count = table.length / 8;
  const [sensor, first, last, end, arrival, value, low, high] = Array.from({ length: 8 }, (_, n) =>
    table.subarray(n * count, (n + 1) * count),
  );
  const reports = [];
  for (let row = 0; row < count && first[row] <= frame; row++) {
    if (frame >= last[row]) continue;
    reports.push({
      sensor: run.sensors[sensor[row]],
      end: run.timeRange[0] + end[row],
      arrival: run.timeRange[0] + arrival[row],
      value: value[row],
      low: low[row],
      high: high[row],
    });
  }
  return reports;
}

function cellAt(position) {
  const next = run.boundaries.findIndex((boundary) => boundary > position);
  return next < 0 ? cells - 1 : Math.max(next - 1, 0);
}

function frameNear(time) {
  const gap = (frame) => Math.abs(run.times[frame] - time);
  return run.times.reduce((best, _, frame) => (gap(frame) < gap(best) ? frame : best), 0);
}

const middleOf = (cell) => (run.boundaries[cell] + run.boundaries[cell + 1]) / 2;
const kilometres = (metres) => String(+(metres / 1000).toFixed(2));

function timeInWords(time) {
  if (!run.timeOfDay) return `${+time.toFixed(2)} s`;
  return new Date(Math.round(time) * 1000).toISOString().slice(11, 19);
}

function valueInWords({ value, low, high }, quantity, range) {
  if (Number.isNaN(value)) return "none";
  if (!Number.isFinite(value)) return "far off the scale";
  const words = `${value.toFixed(1)} ${run.quantities[quantity].unit}`;
  if (!Number.isFinite(low) || low === high) return words;
  const upTo = Number.isFinite(high) ? `to ${high.toFixed(1)}` : "or more";
  return `${words} (${range} ${low.toFixed(1)} ${upTo})`;
}

function reportInWords(report, quantity) {
  const { sensor, end, arrival } = report;
  const late = arrival > end ? `, arrived at ${timeInWords(arrival)}` : "";
  const about = `${timeInWords(end - sensor.window)} to ${timeInWords(end)}`;
  return `${sensor.name}: ${valueInWords(report, quantity, "90 % range")}, for ${about}${late}`;
}

/** Fill an element with a line for the place and time, and then with what these layers hold there. */
function writeReading(element, layers, quantity, frame, cell) {
  const [from, to] = run.boundaries.slice(cell, cell + 2).map(kilometres);
  const lines = layers.flatMap((layer) => {
    if (layer !== releaseLayer) {
      const here = bandOf(layer, quantity, frame)[cell];
      return `${layer.title}: ${valueInWords(here, quantity, "90 % band")}`;
    }
    const covers = ({ sensor }) => sensor.first <= cell && cell <= sensor.last;
    const reports = reportsAt(quantity, frame).filter(covers);
    if (!reports.length) return `Releases: none that tells a ${quantity}`;
    return reports.map((each) => reportInWords(each, quantity));
  });
  const heading = `Cell ${cell}, ${from} to ${to} km, at ${timeInWords(run.times[frame])}`;
  const line = (textContent) => Object.assign(document.createElement("div"), { textContent });
  element.replaceChildren(...[heading, ...lines].map(line));
}
