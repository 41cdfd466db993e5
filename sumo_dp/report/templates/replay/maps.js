// The page's space-time maps: their cursors, their readings, and the copies under the profile.

const tip = document.getElementById("tip");
const galleries = [...document.querySelectorAll(".gallery")];
const shareOf = (value, [low, high]) => `${(100 * (value - low)) / (high - low)}%`;
const roadEnds = [run.boundaries[0], run.boundaries[cells]];

for (const plot of document.querySelectorAll(".plot")) {
  plot.appendChild(document.createElement("div")).className = "cursor";
}

/** Put the maps of these layers under the profile. */
function copyMaps(layers, quantity) {
  const copy = galleries.find((each) => each.dataset.quantity === quantity).cloneNode(true);
  for (const map of copy.querySelectorAll(".map")) {
    if (!layers.includes(run.layers[map.dataset.layer])) map.remove();
  }
  document.getElementById("replay-maps").replaceChildren(copy);
}

function moveCursors({ frame, cell }) {
  for (const { style } of document.querySelectorAll(".cursor")) {
    style.left = shareOf(run.times[frame], run.timeRange);
    style.setProperty("--place", shareOf(middleOf(cell), roadEnds));
  }
}

/** The map under a pointer, with the frame and the cell there, or null. */
function pointedAt({ target, clientX, clientY }) {
  const plot = target.closest?.(".plot");
  if (!plot) return null;
  const { left, bottom, width, height } = plot.getBoundingClientRect();
  const along = (share, [low, high]) => low + share * (high - low);
  return {
    layer: run.layers[plot.closest(".map").dataset.layer],
    quantity: plot.closest(".gallery").dataset.quantity,
    frame: frameNear(along((clientX - left) / width, run.timeRange)),
    cell: cellAt(along((bottom - clientY) / height, roadEnds)),
  };
}

/** Above the pointer, where a finger does not hide it. */
function showTip({ clientX, clientY }, { layer, quantity, frame, cell }) {
  writeReading(tip, [layer], quantity, frame, cell);
  tip.hidden = false;
  const { width, height } = tip.getBoundingClientRect();
  const room = document.documentElement.clientWidth - width - 4;
  tip.style.left = `${clamp(clientX - width / 2, 4, room)}px`;
  tip.style.top = `${clientY > height + 24 ? clientY - height - 20 : clientY + 24}px`;
}
