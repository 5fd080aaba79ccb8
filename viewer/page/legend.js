// The legend, on the page and in a saved picture. A section is { title, keys }.

import { byId, download, figure, make } from "./dom.js";
import { map } from "./map.js";

const KEY_WIDTH = 22, ROW = 17, PAD = 10, GREY = "#7d8892";
let sections = [];

export function colourSection(colour) {
  if (!colour?.labels.length) return null;
  const keys = colour.labels.map((label, at) => ({ label, colour: colour.colours[at], size: 9 }));
  return { title: colour.title, keys };
}

/** Return keys for two round values up to the most. `pixels` gives a value's width, or radius. */
export function sizeSection(title, most, pixels, isRound = false) {
  if (!most) return { title, keys: [{ label: "0 everywhere", colour: GREY, size: 0 }] };
  const power = 10 ** Math.floor(Math.log10(most));
  const top = power * [5, 2, 1].find((step) => step * power <= most * (1 + 1e-9));
  const key = (value) => ({
    label: figure(value),
    colour: GREY,
    size: pixels(value) * (isRound ? 2 : 1),
    isRound,
  });
  return { title, keys: [key(top), key(top / 5)] };
}

export function showLegend(given) {
  sections = given.filter(Boolean);
  const row = ({ label, colour, size, isRound }) => {
    const sample = make("i");
    Object.assign(sample.style, {
      background: colour,
      width: `${isRound ? size : KEY_WIDTH}px`,
      height: `${size}px`,
      borderRadius: isRound ? "50%" : "0",
    });
    return make("div", {}, sample, label);
  };
  const parts = sections.flatMap(({ title, keys }) => [make("h2", {}, title), ...keys.map(row)]);
  byId("legend").replaceChildren(...parts);
}

function paintLegend(pen, bottom) {
  const rows = sections.flatMap(({ title, keys }) => [{ label: title }, ...keys]);
  const heightOf = (row) => Math.max(ROW, (row.size ?? 0) + 4);
  const indentOf = (row) => row.colour ? Math.max(KEY_WIDTH, row.isRound ? row.size : 0) + 8 : 0;
  const width = Math.max(...rows.map((row) => indentOf(row) + pen.measureText(row.label).width));
  let y = bottom - rows.reduce((sum, row) => sum + heightOf(row), 0);
  pen.fillStyle = "#ffffffe6";
  pen.fillRect(PAD, y - PAD / 2, width + 2 * PAD, bottom - y + PAD);
  for (const row of rows) {
    const middle = y + heightOf(row) / 2;
    pen.beginPath();
    if (row.isRound) pen.arc(2 * PAD + row.size / 2, middle, row.size / 2, 0, 2 * Math.PI);
    else if (row.colour) pen.rect(2 * PAD, middle - row.size / 2, KEY_WIDTH, row.size);
    pen.fillStyle = row.colour ?? GREY;
    pen.fill();
    pen.fillStyle = "#1f2933";
    pen.fillText(row.label, 2 * PAD + indentOf(row), middle);
    y += heightOf(row);
  }
}

/** Save the map as it is seen, with a title, its legend and any credit for its background. */
export async function savePicture(title, credit) {
  const pen = map.copy(), [width, height] = map.size;
  Object.assign(pen, { font: "12px system-ui, sans-serif", textBaseline: "middle" });
  if (sections.length) paintLegend(pen, height - 2 * PAD);
  Object.assign(pen, {
    fillStyle: "#1f2933",
    strokeStyle: "white",
    lineWidth: 4,
    lineJoin: "round",
  });
  const texts = [[title, PAD, ROW], [
    credit,
    width - PAD - pen.measureText(credit).width,
    height - PAD,
  ]];
  for (const text of texts) {
    pen.strokeText(...text);
    pen.fillText(...text);
  }
  download("map.png", await pen.canvas.convertToBlob());
}
