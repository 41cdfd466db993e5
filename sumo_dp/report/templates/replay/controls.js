// What is shown, and the controls that change it.

const PLAY_MS = 30000; // A whole run plays in this time, unless that would hold its frames too long.
const LONGEST_FRAME_MS = 250;
const CELLS_IN_STRETCH = 30; // So many still show apart on a phone.

const form = document.getElementById("replay");
const reading = document.getElementById("reading");
const controls = form.elements;
const lastFrame = run.times.length - 1;
const estimates = run.layers.filter((layer) => layer.kind === "live");
const stretches = [roadEnds];
const state = { frame: run.opening.frame, cell: 0 };
let playing = null;

function draw() {
  const time = timeInWords(run.times[state.frame]);
  controls.frame.value = state.frame;
  controls.frame.setAttribute("aria-valuetext", time);
  controls.clock.value = time;
  drawProfile(state);
  moveCursors(state);
  writeReading(reading, state.layers, state.quantity, state.frame, state.cell);
}

/** Take in the menus and the switches. An estimator that has no hindsight is shown live. */
function choose() {
  const live = estimates[controls.estimator.selectedIndex];
  const hindsight = layerOf("hindsight", live.estimator);
  if (controls.view) {
    controls.view[1].disabled = !hindsight;
    if (!hindsight) controls.view.value = "live";
  }
  state.layer = controls.view?.value === "hindsight" ? hindsight : live;
  state.layers = [knownLayer, state.layer, releaseLayer].filter(Boolean);
  state.quantity = controls.quantity.value;
  state.releases = controls.releases.checked;
  state.stretch = stretches[controls.stretch.selectedIndex];
  const [from, to] = state.stretch;
  state.cell = clamp(state.cell, cellAt(from), cellAt(to - 1e-3));
  drawLegend(state);
  copyMaps(state.layers, state.quantity);
  draw();
}

/** Go to a cell, and to its stretch if it lies outside the present one. */
function goTo(cell, frame = state.frame) {
  Object.assign(state, { cell: clamp(cell, 0, cells - 1), frame });
  const holds = ([from, to]) => from < middleOf(state.cell) && middleOf(state.cell) < to;
  if (!holds(state.stretch)) {
    controls.stretch.selectedIndex = stretches.findLastIndex(holds);
    state.stretch = stretches[controls.stretch.selectedIndex];
  }
  draw();
}

function pause() {
  cancelAnimationFrame(playing);
  playing = null;
  controls.play.textContent = "Play";
  reading.setAttribute("aria-live", "polite");
}

function play() {
  const first = state.frame === lastFrame ? 0 : state.frame;
  const frameMs = Math.min(PLAY_MS / run.times.length, LONGEST_FRAME_MS);
  let started;
  const advance = (now) => {
    started ??= now;
    const frame = Math.min(first + Math.floor((now - started) / frameMs), lastFrame);
    if (frame !== state.frame) goTo(state.cell, frame);
    if (frame === lastFrame) pause();
    else playing = requestAnimationFrame(advance);
  };
  playing = requestAnimationFrame(advance);
  controls.play.textContent = "Pause";
  reading.setAttribute("aria-live", "off");
}

const playOrPause = () => (playing === null ? play() : pause());

function pointAtProfile({ clientX }) {
  const cell = cellAt(scalesOf(state).metres(clientX - profile.getBoundingClientRect().left));
  if (cell !== state.cell) goTo(cell);
}

function pointAtMaps(event) {
  const place = pointedAt(event);
  tip.hidden = !place;
  if (!place) return;
  showTip(event, place);
  // A finger that has just landed may be about to scroll, so it counts once it moves or lifts.
  if (event.type === "click" || (event.type === "pointermove" && event.buttons === 1)) {
    pause();
    goTo(place.cell, place.frame);
  }
}

function pressOnProfile(event) {
  const goals = { ArrowLeft: state.cell - 1, ArrowRight: state.cell + 1, Home: 0, End: cells - 1 };
  if (event.altKey || event.ctrlKey || event.metaKey) return;
  if (event.key === " ") playOrPause();
  else if (event.key in goals) goTo(goals[event.key]);
  else return;
  event.preventDefault();
}

function fillMenus() {
  for (const { title, estimator } of estimates) {
    controls.estimator.add(new Option(title, estimator, false, estimator === run.opening.estimator));
  }
  controls.stretch.add(new Option("Whole road"));
  const parts = Math.round(cells / CELLS_IN_STRETCH);
  for (let part = 0; parts > 1 && part < parts; part++) {
    const ends = [part, part + 1].map((n) => run.boundaries[Math.round((n * cells) / parts)]);
    stretches.push(ends);
    controls.stretch.add(new Option(`${ends.map((m) => (m / 1000).toFixed(1)).join(" to ")} km`));
  }
  controls.stretch.closest("label").hidden = parts <= 1;
  controls.quantity.value = run.opening.quantity;
  if (controls.view) controls.view.value = "live";
  controls.frame.max = lastFrame;
}

form.addEventListener("submit", (event) => event.preventDefault());
form.querySelector(".choices").addEventListener("change", choose);
controls.play.addEventListener("click", playOrPause);
controls.frame.addEventListener("input", () => {
  pause();
  goTo(state.cell, controls.frame.valueAsNumber);
});
profile.addEventListener("keydown", pressOnProfile);
for (const type of ["pointerdown", "pointermove"]) profile.addEventListener(type, pointAtProfile);
for (const type of ["click", "pointermove"]) document.addEventListener(type, pointAtMaps);
for (const type of ["scroll", "keydown"]) document.addEventListener(type, () => (tip.hidden = true));

fillMenus();
const opening = profileOf(layerOf("live", run.opening.estimator).values, "density", state.frame);
state.cell = opening.reduce((densest, value, cell) => (value > opening[densest] ? cell : densest), 0);
document.getElementById("replay-absent").remove();
form.hidden = false;
choose();
new ResizeObserver(draw).observe(profile);
