// The panel Matrix: a row or a column for the map, and a table that fetches only what is in view.

import * as address from "./address.js";
import { button, byId, figure, make, worded } from "./dom.js";
import { remembering } from "./server.js";

const ROW = 22, COLUMN = 64; // pixels
const askMatrix = remembering("matrix"), askCells = remembering("cells");
const scroller = byId("cells"), extent = byId("cells-extent"), grid = byId("cells-table");
let zones = [], shownZone = "", isFilling = false, isOutdated = false;

export const isShown = () => address.word("tab") === "matrix" && address.word("matrix") !== "";

async function fillOnce() {
  const rows = Math.max(Math.floor(scroller.clientHeight / ROW) - 1, 1);
  const columns = Math.max(Math.floor(scroller.clientWidth / COLUMN) - 1, 1);
  const first = (scrolled, size, count) =>
    Math.max(Math.min(Math.round(scrolled / size), zones.length - count), 0);
  const top = first(scroller.scrollTop, ROW, rows),
    left = first(scroller.scrollLeft, COLUMN, columns);
  const { origins, destinations, values, error } = await askCells({
    matrix: address.word("matrix"),
    top,
    left,
    rows,
    columns,
  });
  if (error) return;
  const isChosen = (zone, way) =>
    String(zone) === address.word("zone") && address.word("way") === way;
  const heading = (zone, way) =>
    make(
      "th",
      { className: isChosen(zone, way) ? "chosen" : "" },
      button(String(zone), () => address.change({ zone, way }), { className: "link" }),
    );
  const row = (origin, at) => {
    const cells = Array.from(destinations, (destination, column) => {
      const value = values[at * destinations.length + column];
      const className = isChosen(origin, "") || isChosen(destination, "column") ? "chosen" : "";
      return make(
        "td",
        { className, title: Number.isNaN(value) ? "no path" : value },
        figure(value) || "–",
      );
    });
    return make("tr", {}, heading(origin, ""), cells);
  };
  const titles = make(
    "tr",
    {},
    make("th"),
    Array.from(destinations, (zone) => heading(zone, "column")),
  );
  grid.style.width = `${(destinations.length + 1) * COLUMN}px`;
  grid.replaceChildren(titles, ...Array.from(origins, row));
}

/** Scrolling asks again only when the last answer has come. */
async function fill() {
  isOutdated = true;
  if (isFilling) return;
  isFilling = true;
  try {
    while (isOutdated && !scroller.hidden) {
      isOutdated = false;
      await fillOnce();
    }
  } finally {
    isFilling = false;
  }
}

function scrollToZone() {
  const zone = address.word("zone"), at = zones.indexOf(Number(zone));
  const [side, size, room] = address.word("way")
    ? ["scrollLeft", COLUMN, scroller.clientWidth]
    : ["scrollTop", ROW, scroller.clientHeight];
  const isSeen = at * size >= scroller[side] && (at + 2) * size <= scroller[side] + room;
  if (zone !== shownZone && at >= 0 && !isSeen) scroller[side] = at * size - room / 3;
  shownZone = zone;
}

/** Return the shades and desire lines of the matrix, if one is shown; and bring the table up to date. */
export async function matrixOf(network) {
  const words = { desires: address.word("desires", "40") };
  for (const name of ["matrix", "way", "zone"]) words[name] = address.word(name);
  const answer = isShown() ? await askMatrix(words) : null, isGood = answer && !answer.error;
  byId("error-matrix").textContent = answer?.error ? worded(answer.error) : "";
  byId("matrix-total").textContent = isGood
    ? `The cells on the map add up to ${figure(answer.total)}.`
    : "";
  scroller.hidden = !isGood;
  if (!isGood) return null;
  zones = Array.from(network.zones, (node) => network.number(node));
  Object.assign(extent.style, {
    width: `${(zones.length + 2) * COLUMN}px`,
    height: `${(zones.length + 2) * ROW}px`,
  });
  scrollToZone();
  await fill();
  return answer;
}

scroller.addEventListener("scroll", fill);
new ResizeObserver(fill).observe(scroller);
