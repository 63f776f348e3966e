// The map: panning, zooming, filters and selection.

const REACH = 14; // pixels from a click to the sample that it selects
const MOST_LISTED = 30;
const MOST_HALOS = 100;
const ZOOM = 1.6;

// A list for each way in which the samples differ. Gives a test of whether a sample passes them.
function mapFilters(box, samples, onchange) {
  const inOrder = (values) => [...new Set(values)].filter(Boolean).sort(collator.compare);
  const month = (sample) => sample.date.slice(0, 7);
  const filters = [
    ["Sex", (sample) => SEXES[sexOf(sample)] ?? "unknown"],
    ["Period", (sample) => sample.period, study.periods],
    study.occasions.length > 1 ? ["Occasion", (sample) => sample.occasion, study.occasions] : ["Month", month],
    ["Group", (sample) => sample.group],
  ]
    .map(([title, of, values = inOrder(samples.map(of))]) => ({ title, of, values }))
    .filter(({ values }) => values.length > 1);
  for (const filter of filters) {
    const options = ["all", ...filter.values].map((value) => element("option", {}, value));
    filter.list = element("select", { onchange, ariaLabel: filter.title }, options);
    box.append(element("label", {}, `${filter.title} `, filter.list));
  }
  return (sample) => filters.every(({ of, values, list }) => !list.selectedIndex || of(sample) === values[list.selectedIndex - 1]);
}

function listSelection() {
  const owners = ownersOf([...selection]);
  const loose = [...selection].filter((sample) => !sample.owner);
  const items = [...owners, ...loose].slice(0, MOST_LISTED).map((one) => {
    const about = one.samples ? [SEXES[one.sex], counted(one.samples.length, "sample")] : [one.status];
    return element("li", {}, reviewButton(one), ` ${about.filter(Boolean).join(", ")}`);
  });
  const more = owners.length + loose.length - items.length;
  fill(byId("selected"), items, more > 0 && element("li", {}, `and ${more.toLocaleString("en")} more`));
  const count = `${counted(owners.length, "individual")} and ${counted(selection.size, "sample")}`;
  fill(byId("selected-count"), selection.size ? `Selected here and in the tables: ${count}.` : "Nothing is selected.");
}

function enlivenMap(figure) {
  const frame = figure.querySelector(".picture");
  const picture = frame.querySelector("svg");
  const { width, height } = picture.viewBox.baseVal;
  const placed = study.samples.filter(isPlaced);
  const detectors = study.detectors.map(([x, y]) => ({ x, y }));
  const whole = viewOf(picture, [...placed, ...detectors], 100);
  const passes = mapFilters(byId("map-filters"), placed, draw);
  let view = whole;
  let drag = null;

  function draw() {
    const shown = placed.filter(passes);
    const chosen = shown.filter((sample) => selection.has(sample));
    const radius = shown.filter(projection(picture, view).inView).length > 600 ? 3.2 : 5;
    const kinds = Object.keys(SYMBOLS).filter((kind) => shown.some((sample) => symbolOf(sample) === kind));
    const layer = (samples, size, stroke, attributes) =>
      shape(
        picture,
        "g",
        attributes,
        byId("map-lines").checked && spokes(picture, view, samples, stroke),
        kinds.map((kind) => symbols(picture, view, samples.filter((sample) => symbolOf(sample) === kind), SYMBOLS[kind], size)),
      );
    fill(
      picture,
      symbols(picture, view, detectors, SYMBOLS.detector, 3),
      layer(shown, radius, { stroke: "#8a949e", "stroke-width": 0.6 }, { class: "samples", opacity: chosen.length ? 0.45 : 1 }),
      chosen.length <= MOST_HALOS && symbols(picture, view, chosen, HALO, radius + 7),
      layer(chosen, radius + 2, { stroke: INK, "stroke-width": 1.2 }, { class: "chosen" }),
      drag?.box && shape(picture, "path", { d: `M${drag.from}H${drag.to[0]}V${drag.to[1]}H${drag.from[0]}z`, fill: "none", stroke: INK }),
      furniture(picture, view),
    );
    const sexed = placed.some(sexOf);
    const keys = kinds.map((kind) => (kind || sexed ? SYMBOLS[kind] : { ...SYMBOLS[kind], label: "sample" }));
    showKeys(figure.querySelector(".keys"), detectors.length ? [...keys, SYMBOLS.detector] : keys);
    fill(byId("map-count"), `${counted(shown.length, "sample")} of ${counted(ownersOf(shown).length, "individual")}`);
  }

  function move(to) {
    view = to;
    draw();
  }

  function pan(right, down) {
    move({ ...view, x: view.x + right * view.scale, y: view.y - down * view.scale });
  }

  // The place under `at` stays where it is.
  function zoom(factor, at = [width / 2, height / 2]) {
    const scale = Math.min(Math.max(view.scale / factor, 20 / width), 8 * whole.scale);
    const change = view.scale - scale;
    move({ x: view.x + (at[0] - width / 2) * change, y: view.y - (at[1] - height / 2) * change, scale });
  }

  // All the samples at the nearest place, since many may share a site.
  function nearest(to, reach) {
    const { at } = projection(picture, view);
    const away = placed.filter(passes).map((sample) => [sample, Math.hypot(...at(sample).map((value, axis) => value - to[axis]))]);
    const least = away.reduce((least, [, pixels]) => Math.min(least, pixels), reach);
    return away.filter(([, pixels]) => pixels <= least + 0.5).map(([sample]) => sample);
  }

  function within(one, other) {
    const { at } = projection(picture, view);
    const between = (value, axis) => (value - one[axis]) * (value - other[axis]) <= 0;
    return placed.filter((sample) => passes(sample) && at(sample).every(between));
  }

  function pointer(event) {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(picture.getScreenCTM().inverse());
    return [x, y];
  }

  frame.onpointerdown = (event) => {
    if (event.button) return;
    frame.setPointerCapture(event.pointerId);
    drag = { from: pointer(event), to: pointer(event), box: event.shiftKey, moved: false };
  };
  frame.onpointermove = (event) => {
    const [x, y] = pointer(event);
    if (!drag) {
      const names = nearest([x, y], REACH).slice(0, 8).map((sample) => [sample.name, sample.individual, sample.date]);
      frame.title = names.map((facts) => printable(facts.filter(Boolean).join(" · "))).join("\n");
    } else if ((drag.moved ||= Math.hypot(x - drag.from[0], y - drag.from[1]) > 4)) {
      const last = drag.to;
      drag.to = [x, y];
      drag.box ? draw() : pan(last[0] - x, last[1] - y);
    }
  };
  frame.onpointerup = () => {
    const ended = drag;
    drag = null;
    if (ended && (!ended.moved || ended.box)) select(ended.moved ? within(ended.from, ended.to) : nearest(ended.from, REACH));
  };
  frame.onpointercancel = () => (drag = null);
  frame.ondblclick = (event) => zoom(ZOOM, pointer(event));
  // The wheel scrolls the page until the map has been clicked.
  frame.addEventListener("wheel", (event) => {
    if (document.activeElement !== frame && !event.ctrlKey) return;
    event.preventDefault();
    zoom(1.2 ** -Math.sign(event.deltaY), pointer(event));
  }, { passive: false });

  const actions = {
    ArrowLeft: () => pan(-40, 0),
    ArrowRight: () => pan(40, 0),
    ArrowUp: () => pan(0, -40),
    ArrowDown: () => pan(0, 40),
    "+": () => zoom(ZOOM),
    "=": () => zoom(ZOOM),
    "-": () => zoom(1 / ZOOM),
    0: () => move(whole),
    Enter: () => select(nearest([width / 2, height / 2], Infinity)),
    Escape: () => select([]),
    inView: () => select(within([0, 0], [width, height])),
    toSelection: () => {
      const chosen = [...selection].filter(isPlaced);
      if (chosen.length) move(viewOf(picture, chosen, (whole.scale * width) / 12));
    },
  };
  frame.onkeydown = (event) => {
    if (!Object.hasOwn(actions, event.key) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key]();
  };
  figure.querySelectorAll("[data-action]").forEach((one) => (one.onclick = actions[one.dataset.action]));
  byId("map-lines").onchange = draw;
  addEventListener("selection", () => (draw(), listSelection()));
  draw();
  listSelection();
}
