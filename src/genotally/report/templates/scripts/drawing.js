// Draws samples on a plane. A view has the `x` and `y` of its middle, and the metres in a pixel.

const INK = "#1c2630";
// A ring for females, so that a male found at the same site shows within it.
const SYMBOLS = {
  F: { label: "female", sign: "○", colour: "#d55e00", open: true, path: (r) => `m${-r} 0a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0` },
  M: { label: "male", sign: "▲", colour: "#0072b2", path: (r) => `m0 ${-0.8 * r}l${0.7 * r} ${1.3 * r}h${-1.4 * r}z` },
  "": { label: "sex unknown", sign: "■", colour: "#55606b", path: (r) => `m${-r / 2} ${-r / 2}h${r}v${r}h${-r}z` },
  none: { label: "no individual", sign: "×", colour: "#8a949e", open: true, path: (r) => `m${-r / 2} ${-r / 2}l${r} ${r}m0 ${-r}l${-r} ${r}` },
  detector: { label: "detector", sign: "+", colour: "#b4bcc4", open: true, path: (r) => `m${-r} 0h${2 * r}m${-r} ${-r}v${2 * r}` },
};
const HALO = { ...SYMBOLS.F, colour: "#ffe14d", open: false };
const RANGE_COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7"];

function isPlaced(sample) {
  return sample.x !== null && sample.y !== null;
}

function sexOf(sample) {
  return sample.owner ? sample.owner.sex : sample.sex;
}

function symbolOf(sample) {
  return sample.owner ? sample.owner.sex : "none";
}

// In metres; infinite where that is not known.
function closestApproach(some, others) {
  let least = Infinity;
  for (const one of study.unit === 1 ? some.filter(isPlaced) : []) {
    for (const other of others.filter(isPlaced)) least = Math.min(least, Math.hypot(one.x - other.x, one.y - other.y));
  }
  return least;
}

function viewOf(picture, places, leastSpan) {
  const { width, height } = picture.viewBox.baseVal;
  const [[west, east], [south, north]] = ["x", "y"].map((axis) =>
    places.reduce(([low, high], place) => [Math.min(low, place[axis]), Math.max(high, place[axis])], [Infinity, -Infinity]),
  );
  const scale = Math.max((east - west) / (width - 60), (north - south) / (height - 70), leastSpan / width);
  return { x: (west + east) / 2, y: (south + north) / 2 - 8 * scale, scale };
}

function projection(picture, view) {
  const { width, height } = picture.viewBox.baseVal;
  const at = (place) => [width / 2 + (place.x - view.x) / view.scale, height / 2 - (place.y - view.y) / view.scale];
  const inView = (place) => at(place).every((value, axis) => value >= 0 && value <= [width, height][axis]);
  return { at, inView, point: (place) => at(place).map((value) => value.toFixed(1)).join(" ") };
}

// One path for all the places, which stays quick with tens of thousands.
function symbols(picture, view, places, symbol, radius, attributes = {}) {
  const { inView, point } = projection(picture, view);
  const points = [...new Set(places.filter(inView).map(point))];
  const paint = symbol.open ? { fill: "none", stroke: symbol.colour, "stroke-width": 1.2 } : { fill: symbol.colour };
  const d = points.map((at) => `M${at}${symbol.path(radius)}`).join("");
  return points.length > 0 && shape(picture, "path", { d, ...paint, ...attributes });
}

// From each sample to the centre of those of its individual.
function spokes(picture, view, samples, attributes) {
  const { point } = projection(picture, view);
  const among = new Set(samples);
  const lines = ownersOf(samples).flatMap((owner) => {
    const own = owner.samples.filter((sample) => among.has(sample));
    const mean = (axis) => own.reduce((sum, sample) => sum + sample[axis], 0) / own.length;
    const centre = point({ x: mean("x"), y: mean("y") });
    return own.length > 1 ? own.map((sample) => `M${centre}L${point(sample)}`) : [];
  });
  return shape(picture, "path", { d: lines.join(""), fill: "none", ...attributes });
}

// The frame, the scale bar and the arrow to north.
function furniture(picture, view) {
  const { width, height } = picture.viewBox.baseVal;
  const room = (view.scale * width) / 4;
  const power = 10 ** Math.floor(Math.log10(room));
  const metres = power * [5, 2, 1].find((step) => step * power <= room);
  const text = (x, y, words, anchor) => shape(picture, "text", { x, y, fill: INK, "font-size": 13, "text-anchor": anchor }, words);
  const line = (d, attributes) => shape(picture, "path", { d, fill: "none", stroke: INK, "stroke-width": 1.5, ...attributes });
  const bar = [
    shape(picture, "rect", { x: 6, y: height - 36, width: metres / view.scale + 16, height: 30, fill: "#fff", opacity: 0.8 }),
    line(`M14 ${height - 17}v5h${metres / view.scale}v-5`, { class: "scale-bar" }),
    text(14 + metres / view.scale / 2, height - 19, distance(metres), "middle"),
  ];
  return [
    line(`M.5 .5H${width - 0.5}V${height - 0.5}H.5z`, { stroke: "#8a949e", "stroke-width": 1 }),
    study.unit === 1 && shape(picture, "g", { class: "scale" }, bar),
    line(`M${width - 18} 46v-20m-4 6l4 -6l4 6`),
    text(width - 18, 21, "N", "middle"),
  ];
}

function showKeys(list, keys) {
  fill(list, keys.map(({ sign, colour, label }) => element("li", {}, element("span", { style: `color: ${colour}`, ariaHidden: "true" }, sign), ` ${label}`)));
}

// The small map of the samples under review, among the rest.
function drawRange(figure, groups) {
  const picture = figure.querySelector("svg");
  const layers = groups
    .map(({ individual, samples }, at) => ({
      ...(individual ? SYMBOLS[individual.sex] : SYMBOLS.none),
      colour: individual ? RANGE_COLOURS[at % RANGE_COLOURS.length] : INK,
      label: individual ? individual.name : "other samples above",
      joined: Boolean(individual),
      samples: samples.filter(isPlaced),
    }))
    .filter((layer) => layer.samples.length);
  figure.hidden = !layers.length;
  if (figure.hidden) return;
  const all = study.samples.filter(isPlaced);
  const leastSpan = (viewOf(picture, all, 100).scale * picture.viewBox.baseVal.width) / 12;
  const view = viewOf(picture, layers.flatMap((layer) => layer.samples), leastSpan);
  const rest = { ...SYMBOLS[""], colour: "#c9d0d6", label: "the rest" };
  const drawn = layers.flatMap((layer) => [
    layer.joined && spokes(picture, view, layer.samples, { stroke: layer.colour }),
    symbols(picture, view, layer.samples, layer, 7, { "stroke-width": 2 }),
  ]);
  fill(picture, symbols(picture, view, all, rest, 4), drawn, furniture(picture, view));
  showKeys(figure.querySelector(".keys"), [...layers, rest]);
}
