// What all scripts share. Users' text reaches the page only as text nodes.

const collator = new Intl.Collator("en", { numeric: true, sensitivity: "base" });
// Controls, and the signs that would reverse the text that follows a name.
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069]/gu;

function printable(text) {
  return String(text).replace(UNPRINTABLE, "\ufffd");
}

function byId(id) {
  return document.getElementById(id);
}

// Children that are empty or false are left out.
function fill(parent, ...children) {
  const kept = children.flat().filter(Boolean);
  parent.replaceChildren();
  kept.forEach((child) => parent.append(child instanceof Node ? child : printable(child)));
  return parent;
}

function element(tag, properties, ...children) {
  return Object.assign(fill(document.createElement(tag), ...children), properties);
}

function button(text, onclick, properties = {}) {
  return element("button", { type: "button", onclick, ...properties }, text);
}

// Takes the namespace from a picture that is already on the page.
function shape(picture, tag, attributes, ...children) {
  const made = fill(document.createElementNS(picture.namespaceURI, tag), ...children);
  Object.entries(attributes).forEach(([name, value]) => made.setAttribute(name, value));
  return made;
}

function searchable(text) {
  return text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
}

function counted(count, noun, plural = `${noun}s`) {
  return `${count.toLocaleString("en")} ${count === 1 ? noun : plural}`;
}

function probability(value) {
  if (value === null) return "";
  return value > 0.99 ? ">0.99" : value < 0.01 ? "<0.01" : value.toFixed(2);
}

function distance(metres) {
  const written = (value) => Number(value.toPrecision(3)).toLocaleString("en");
  return metres >= 1000 ? `${written(metres / 1000)} km` : `${written(Math.round(metres))} m`;
}

function save(name, blob) {
  const link = element("a", { href: URL.createObjectURL(blob), download: name });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

// On paper, the help and all warnings are shown; further tables only if the reader opened them.
addEventListener("beforeprint", () => {
  const closed = [...document.querySelectorAll("details:not([open], .extra)")];
  closed.forEach((details) => (details.open = true));
  const close = () => closed.forEach((details) => (details.open = false));
  addEventListener("afterprint", close, { once: true });
});
