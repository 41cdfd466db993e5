// The profile along the road, and its legend.

const profile = document.getElementById("profile");
const MARGIN = { left: 38, right: 12, top: 22, bottom: 38 };

function add(parent, tag, attributes, text = "") {
  const element = document.createElementNS(profile.namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

/** The least of 1, 2 and 5 times a power of ten that is no less than this. */
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

function roundValues(low, high, most) {
  const step = roundStep((high - low) / most);
  const first = Math.ceil(low / step - 1e-6);
  const length = Math.floor(high / step + 1e-6) - first + 1;
  return Array.from({ length }, (_, n) => (first + n) * step);
}

/** Between metres or values and the profile's pixels. A value off the scale stays at its edge. */
function scalesOf({ stretch: [from, to], quantity }) {
  const { width, height } = profile.getBoundingClientRect();
  const [low, high] = run.quantities[quantity].limits;
  const [left, right] = [MARGIN.left, width - MARGIN.right];
  const [top, bottom] = [MARGIN.top, height - MARGIN.bottom];
  return {
    ...{ from, to, low, high, left, right, top, bottom },
    x: (metres) => left + clamp((metres - from) / (to - from), 0, 1) * (right - left),
    y: (value) => bottom - clamp((value - low) / (high - low), 0, 1) * (bottom - top),
    metres: (x) => from + clamp((x - left) / (right - left), 0, 1 - 1e-9) * (to - from),
  };
}

function drawAxes(scales, quantity) {
  const { x, y, left, right, top, bottom } = scales;
  const centred = { "text-anchor": "middle" };
  for (const value of roundValues(scales.low, scales.high, 7)) {
    const stroke = value ? "#ececec" : "#999";
    add(profile, "path", { class: "level", d: `M${left},${y(value)}H${right}`, stroke });
    add(profile, "text", { x: left - 5, y: y(value) + 4, "text-anchor": "end" }, value);
  }
  for (const metres of roundValues(scales.from, scales.to, (right - left) / 55)) {
    add(profile, "path", { d: `M${x(metres)},${bottom}v4`, stroke: "#444" });
    add(profile, "text", { x: x(metres), y: bottom + 16, ...centred }, kilometres(metres));
  }
  add(profile, "text", { x: 0, y: top - 9 }, run.quantities[quantity].label);
  const title = "Position (km), with traffic driving to the right";
  add(profile, "text", { x: (left + right) / 2, y: bottom + 33, ...centred }, title);
}

const LINES = {
  known: (colour) => ({ fill: "none", stroke: colour, "stroke-width": 1.3 }),
  estimate: (colour) => ({ fill: "none", stroke: colour, "stroke-width": 2.5 }),
  band: (colour) => ({ fill: colour, opacity: 0.2 }),
};
const MARKS = {
  loop: (x, y, r) => `M${x - r},${y}a${r},${r} 0 1 0 ${2 * r},0a${r},${r} 0 1 0 ${-2 * r},0`,
  trip_line: (x, y, r) => `M${x},${y - 1.2 * r}l${1.2 * r},${2.1 * r}h${-2.4 * r}z`,
  held_out: (x, y, r) => `M${x},${y - r}l${r},${r}l${-r},${r}l${-r},${-r}z`,
};

/** A report, in pixels: a bar for its noise, and a line over a zone or a mark at a point. */
function drawReport(parent, kind, { left, right, value, low, high, open, size }) {
  const x = (left + right) / 2;
  const group = add(parent, "g", { class: `release ${kind}`, stroke: releaseLayer.colour });
  // A bar ends in a flat cap, or in an arrowhead whose barbs lie `back` from its tip.
  const end = (y, back) => `M${x - size},${y + back}L${x},${y}l${size},${back}`;
  const d = `M${x},${low}V${high}${end(low, open.low ? -size : 0)}${end(high, open.high ? size : 0)}`;
  add(group, "path", { class: "noise", d, fill: "none", opacity: size / 6 });
  const shape = kind in MARKS ? MARKS[kind](x, value, size) : `M${left},${value}H${right}`;
  const fill = open.value ? "#fff" : releaseLayer.colour;
  const style = kind in MARKS ? { fill } : { "stroke-width": 2.5 };
  add(group, "path", { class: "value", d: shape, ...style, "stroke-dasharray": open.value ? 2 : 0 });
}

function drawReports(scales, quantity, frame, size) {
  const { x, y } = scales;
  for (const { sensor, value, low, high } of reportsAt(quantity, frame)) {
    const ends = [run.boundaries[sensor.first], run.boundaries[sensor.last + 1]];
    if (ends[1] <= scales.from || ends[0] >= scales.to) continue;
    const [left, right] = (sensor.isZone ? ends : [sensor.position, sensor.position]).map(x);
    const open = { low: low < scales.low, high: high > scales.high };
    open.value = value < scales.low || value > scales.high;
    const heights = { value: y(value), low: y(low), high: y(high) };
    drawReport(profile, sensor.kind, { left, right, ...heights, open, size });
  }
}

function drawProfile(state) {
  const { quantity, frame, layer } = state;
  const scales = scalesOf(state);
  const { x, y, top, bottom } = scales;
  const inView = [...Array(cells).keys()].filter(
    (cell) => middleOf(cell) > scales.from && middleOf(cell) < scales.to,
  );
  const size = clamp((scales.right - scales.left) / inView.length / 2, 1.8, 4.5);
  const sides = (cell) => run.boundaries.slice(cell, cell + 2).map(x);
  const box = (cell, upper, lower) => {
    const [left, right] = sides(cell);
    return `M${left},${upper}H${right}V${lower}H${left}z`;
  };
  const known = (values) => inView.filter((cell) => !Number.isNaN(values[cell]));
  const steps = (values) =>
    known(values).map((cell, n, drawn) => {
      const [left, right] = sides(cell);
      return `${drawn[n - 1] === cell - 1 ? "L" : "M"}${left},${y(values[cell])}H${right}`;
    });
  const path = (name, parts, style) => add(profile, "path", { id: name, d: parts.join(""), ...style });

  profile.replaceChildren();
  path("chosen", [box(state.cell, top, bottom)], { fill: "#f0f0f0", stroke: "#d0d0d0" });
  drawAxes(scales, quantity);
  const band = bandOf(layer, quantity, frame);
  const banded = known(band.map(({ low }) => low));
  const boxes = banded.map((cell) => box(cell, y(band[cell].high), y(band[cell].low)));
  path("band", boxes, LINES.band(layer.colour));
  if (state.releases) drawReports(scales, quantity, frame, size);
  const values = knownLayer && profileOf(knownLayer.values, quantity, frame);
  if (knownLayer?.kind === "truth") path("known", steps(values), LINES.known(knownLayer.colour));
  path("estimate", steps(band.map(({ value }) => value)), LINES.estimate(layer.colour));
  if (knownLayer?.kind === "held_out") {
    const mark = (cell) => MARKS.held_out(x(middleOf(cell)), y(values[cell]), size + 1);
    path("known", known(values).map(mark), { fill: knownLayer.colour });
  }
}

function drawLegend({ layer, quantity, releases }) {
  const legend = document.getElementById("legend");
  const key = (words) => {
    const entry = legend.appendChild(document.createElement("span"));
    const picture = add(entry, "svg", { "aria-hidden": true });
    entry.append(words);
    return picture;
  };
  legend.replaceChildren();
  if (knownLayer && quantity in knownLayer.values) {
    const { title, kind, colour } = knownLayer;
    const line = { d: "M0,8H26", ...LINES.known(colour) };
    add(key(title), "path", kind === "truth" ? line : { d: MARKS.held_out(13, 8, 5), fill: colour });
  }
  for (const kind of releases ? run.quantities[quantity].kinds : []) {
    const example = { left: 0, right: 26, value: 8, low: 15, high: 1, open: {}, size: 4 };
    drawReport(key(`${SENSOR_WORDS[kind] ?? kind} release`), kind, example);
  }
  const banded = quantity in layer.sd;
  const picture = key(layer.title + (banded ? ", with its 90 % band" : ""));
  if (banded) add(picture, "path", { d: "M0,1H26V15H0z", ...LINES.band(layer.colour) });
  add(picture, "path", { d: "M0,8H26", ...LINES.estimate(layer.colour) });
}
