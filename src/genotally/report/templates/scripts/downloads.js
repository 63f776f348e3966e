// Each figure as an SVG or PNG file that stands alone: with its legend, at its size in print.

const DOTS_PER_INCH = 600;
const [SINGLE_COLUMN, DOUBLE_COLUMN] = [90, 180]; // millimetres
const FONT = "Arial, Helvetica, sans-serif";

// Lays the legend out below the picture, and gives the height of both.
function addLegend(picture, keys, size) {
  const { width, height } = picture.viewBox.baseVal;
  const ruler = Object.assign(element("canvas").getContext("2d"), { font: `${size}px ${FONT}` });
  let [x, y] = [size, height + 1.4 * size];
  for (const key of keys) {
    const [sign, label] = [key.firstChild, key.lastChild.textContent.trim()];
    const length = ruler.measureText(label).width + 1.4 * size;
    if (x > size && x + length > width) [x, y] = [size, y + 1.4 * size];
    const text = (at, fill, words) => shape(picture, "text", { x: at, y, fill, "font-size": size }, words);
    picture.append(text(x, sign.style.color, sign.textContent), text(x + 1.4 * size, "#1c2630", label));
    x += length + 1.2 * size;
  }
  return keys.length ? y + 0.7 * size : height;
}

function standalone(figure) {
  const drawn = figure.querySelector("svg").cloneNode(true);
  const { width, height } = drawn.viewBox.baseVal;
  const picture = shape(drawn, "svg", { viewBox: `0 0 ${width} ${height}`, "font-family": FONT, "stroke-linejoin": "round" });
  // Within a picture of its own, what was drawn keeps its edges.
  drawn.removeAttribute("aria-hidden");
  drawn.setAttribute("width", width);
  drawn.setAttribute("height", height);
  const paper = shape(drawn, "rect", { width, fill: "#fff" });
  fill(picture, shape(drawn, "title", {}, figure.querySelector("h3").textContent), paper, drawn);
  const wide = figure.classList.contains("wide");
  const full = addLegend(picture, [...figure.querySelectorAll(".keys li")], width / (wide ? 72 : 35));
  const across = wide ? DOUBLE_COLUMN : SINGLE_COLUMN;
  const millimetres = [across, (across * full) / width];
  paper.setAttribute("height", full);
  picture.setAttribute("viewBox", `0 0 ${width} ${full}`);
  picture.setAttribute("width", `${millimetres[0]}mm`);
  picture.setAttribute("height", `${millimetres[1].toFixed(2)}mm`);
  return { text: new XMLSerializer().serializeToString(picture), millimetres };
}

// PNG's pHYs chunk, from which journals and word processors read the resolution.
function resolutionChunk() {
  const chunk = new DataView(new ArrayBuffer(21));
  const perMetre = Math.round(DOTS_PER_INCH / 0.0254);
  [9, 0x70485973, perMetre, perMetre].forEach((word, at) => chunk.setUint32(4 * at, word));
  chunk.setUint8(16, 1);
  let crc = ~0;
  for (let at = 4; at < 17; at++) {
    crc ^= chunk.getUint8(at);
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0xedb88320 : 0);
  }
  chunk.setUint32(17, ~crc);
  return chunk;
}

async function asPng({ text, millimetres }) {
  const image = element("img", { src: `data:image/svg+xml;charset=utf-8,${encodeURIComponent(text)}` });
  await image.decode();
  const [width, height] = millimetres.map((length) => Math.round((length / 25.4) * DOTS_PER_INCH));
  const canvas = element("canvas", { width, height });
  const context = canvas.getContext("2d");
  context.fillStyle = "#fff";
  context.fillRect(0, 0, width, height);
  context.drawImage(image, 0, 0, width, height);
  const png = await new Promise((done) => canvas.toBlob(done));
  const header = 33; // the signature and the IHDR chunk
  return new Blob([png.slice(0, header), resolutionChunk(), png.slice(header)], { type: png.type });
}

function offerDownloads(figure) {
  const title = figure.querySelector("h3").textContent;
  const stem = title.toLowerCase().match(/[\p{L}\p{N}]+/gu).join("-").slice(0, 80);
  const formats = { SVG: ({ text }) => new Blob([text], { type: "image/svg+xml" }), PNG: asPng };
  const buttons = Object.entries(formats).map(([format, convert]) => {
    const download = async () => save(`${stem}.${format.toLowerCase()}`, await convert(standalone(figure)));
    return button(format, download, { ariaLabel: `Download ${format}: ${title}` });
  });
  figure.querySelector("figcaption").append(element("span", { className: "downloads" }, "Download ", buttons));
}
