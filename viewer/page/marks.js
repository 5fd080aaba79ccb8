// What is painted over the map with a pen: nodes, labels and highlights.

import { figure } from "./dom.js";
import { map } from "./map.js";
import { rowsWhere } from "./network.js";

const MOST_DOTS = 1500, MOST_NUMBERS = 220, MOST_LABELS = 500;
const CELL = 8; // pixels of the grid that keeps labels apart
const INK = "#1f2933", QUIET = "#66727d";
export const HIGHLIGHT = "#009e73";

/** Writes labels wherever they cover no earlier one. */
class Writer {
  #taken = new Set();
  count = 0;

  constructor(pen) {
    this.pen = Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineWidth: 3 });
    pen.strokeStyle = "#ffffffd9";
  }

  write(text, [x, y], colour, angle = 0) {
    const { pen } = this, half = text.length * 3.2 + 2, cells = [];
    for (let along = -half; along < half + CELL / 2; along += CELL / 2) {
      const column = Math.round((x + along * Math.cos(angle)) / CELL);
      const row = (y + along * Math.sin(angle)) / CELL;
      cells.push(column * 4096 + Math.floor(row), column * 4096 + Math.ceil(row));
    }
    if (cells.some((cell) => this.#taken.has(cell))) return;
    for (const cell of cells) this.#taken.add(cell);
    this.count++;
    pen.save();
    pen.translate(x, y);
    pen.rotate(angle);
    pen.strokeText(text, 0, 0);
    pen.fillStyle = colour;
    pen.fillText(text, 0, 0);
    pen.restore();
  }
}

/** A label stands beside the middle of its link, on that direction's side, if the link is long. */
function labelLinks(writer, project, { courses }, labels) {
  const { starts, points } = courses;
  for (const { course, value, outer } of labels) {
    const middle = 2 * ((starts[course] + starts[course + 1] - 1) >> 1);
    const at = Math.min(middle, 2 * starts[course + 1] - 4);
    const x = (points[at] + points[at + 2]) / 2, y = (points[at + 1] + points[at + 3]) / 2;
    if (writer.count >= MOST_LABELS || !project.shows(x, y)) continue;
    const [first, last] = [starts[course], starts[course + 1] - 1].map((end) => courses.point(end));
    const room = Math.hypot(last[0] - first[0], last[1] - first[1]) * map.scale;
    if (room < 24 || room < 6.4 * figure(value).length + 12) continue;
    const angle = Math.atan2(points[at + 1] - points[at + 3], points[at + 2] - points[at]);
    const [px, py] = project(x, y), aside = outer + 7;
    const upright = Math.abs(angle) > Math.PI / 2 ? angle + Math.PI : angle;
    writer.write(
      figure(value),
      [px - aside * Math.sin(angle), py + aside * Math.cos(angle)],
      INK,
      upright,
    );
  }
}

/** Return a painter of the nodes and the labels. Without labels of their own, few nodes get numbers. */
export function nodesAndLabels(network, linkLabels, nodeLabels, isCrowded) {
  const { places, isZone } = network.nodes;
  return (pen, project) => {
    const seen = rowsWhere(
      network.nodeCount,
      (node) => project.shows(places[2 * node], places[2 * node + 1]),
    );
    for (const node of seen.length <= (isCrowded ? MOST_NUMBERS : MOST_DOTS) ? seen : []) {
      const [x, y] = project(...network.place(node));
      const radius = (seen.length <= MOST_NUMBERS ? 2.5 : 1.2) + isZone[node];
      pen.beginPath();
      if (isZone[node]) pen.rect(x - radius, y - radius, 2 * radius, 2 * radius);
      else pen.arc(x, y, radius, 0, 2 * Math.PI);
      Object.assign(pen, { fillStyle: isZone[node] ? QUIET : "white", strokeStyle: QUIET });
      pen.fill();
      pen.stroke();
    }
    const writer = new Writer(pen);
    const beside = (node, text, colour) => {
      const [x, y] = project(...network.place(node));
      writer.write(text, [x + text.length * 3.2 + 4, y - 9], colour);
    };
    for (const { node, value } of nodeLabels) {
      if (writer.count < MOST_LABELS && project.shows(...network.place(node))) {
        beside(node, figure(value), INK);
      }
    }
    labelLinks(writer, project, network, linkLabels);
    if (nodeLabels.length || seen.length > MOST_NUMBERS / (isCrowded ? 3 : 1)) return;
    for (const node of seen) beside(node, String(network.number(node)), QUIET);
  };
}

export function trace(pen, project, places) {
  places.forEach((place, at) => pen[at ? "lineTo" : "moveTo"](...project(...place)));
}

export function ring(pen, project, place, radius = 8) {
  const [x, y] = project(...place);
  pen.moveTo(x + radius, y);
  pen.arc(x, y, radius, 0, 2 * Math.PI);
}

/** Stroke the pen's path so that it stands out from any colour. */
export function standOut(pen) {
  for (const [strokeStyle, lineWidth] of [["white", 5.5], [HIGHLIGHT, 2.5]]) {
    Object.assign(pen, { strokeStyle, lineWidth });
    pen.stroke();
  }
}

/** Return a painter that picks out some links and nodes. An arrow shows where the last link ends. */
export const highlight = (network, links, nodes, hasArrow) => (pen, project) => {
  pen.beginPath();
  for (const link of links) trace(pen, project, network.courses.of(link));
  for (const node of nodes) ring(pen, project, network.place(node));
  if (hasArrow && links.length) {
    const [[x1, y1], [x, y]] = network.courses.of(links.at(-1)).slice(-2).map((place) =>
      project(...place)
    );
    const angle = Math.atan2(y - y1, x - x1);
    for (const turn of [-0.45, 0.45]) {
      pen.moveTo(x, y);
      pen.lineTo(x - 12 * Math.cos(angle + turn), y - 12 * Math.sin(angle + turn));
    }
  }
  standOut(pen);
};
