// Turning the server's values into what is drawn. Each function returns its sections of the legend.

import { Courses } from "./courses.js";
import { colourSection, sizeSection } from "./legend.js";
import { map } from "./map.js";
import { bands, channels, dots, packed } from "./meshes.js";
import { rowsWhere } from "./network.js";

const NO_CLASS = 255;
const GAP = 0.4, PLAIN_WIDTH = 1.5, THINNEST = 0.25, PLAIN_RADIUS = 4; // pixels
const BLUE = "#0072b2", STREET = "#aab3bb", CONNECTOR = "#dfe4e8", BEHIND = "#cfd5da";

const hasValue = (value) => value !== "" && !Number.isNaN(value);

/** Return the rows that a theme draws: those with a size and a colour, or else those selected. */
function rowsOf({ size, colour, chosen }, count) {
  if (!size && !colour) return chosen ? rowsWhere(count, (row) => chosen[row]) : [];
  return rowsWhere(
    count,
    (row) => (!size || size.values[row]) && colour?.members[row] !== NO_CLASS,
  );
}

function colourOf({ colour }, opacity) {
  const palette = (colour?.colours ?? [BLUE]).map((hex) => packed(hex, opacity));
  return (row) => palette[colour ? colour.members[row] : 0];
}

/** Return rows in the order of their classes, so that the highest are drawn on top. */
function byClass(rows, { members, colours }) {
  const classes = colours.map(() => []);
  for (const row of rows) classes[members[row]].push(row);
  return [].concat(...classes);
}

/** The largest labels come first, so that they win where there is little room. */
function labelled({ label }, count) {
  const rows = label ? rowsWhere(count, (row) => hasValue(label[row]) && label[row] !== 0) : [];
  return Array.isArray(label) ? rows : rows.sort((a, b) => Math.abs(label[b]) - Math.abs(label[a]));
}

/** Draw the links that have no band as thin lines, which are paler behind a theme. */
function drawStreets(network, banded, isBehind) {
  const street = packed(isBehind ? BEHIND : STREET),
    connector = packed(CONNECTOR, isBehind ? 0.6 : 1);
  const connectors = [], streets = [];
  for (let course = 0; course < network.linkCount; course++) {
    if (banded[course] >= PLAIN_WIDTH) continue;
    const [list, colour] = network.isConnector(course)
      ? [connectors, connector]
      : [streets, street];
    list.push({ course, inner: -0.35, outer: 0.6, colour });
  }
  map.show("streets", bands(map.origin, network.courses, connectors.concat(streets)));
}

/** Draw each direction on its own side. Segments stand side by side there, in the order of lines. */
export function drawLinks(network, theme, ofSegments, widest) {
  const { size, colour, label } = theme, { count } = network.courses;
  const courseOf = ofSegments ? (row) => network.segments.links[row] : (row) => row;
  const elements = ofSegments ? network.segments.links.length : count;
  let rows = rowsOf(theme, elements);
  const amount = (row) => (size ? Math.abs(size.values[row]) : 1);
  const totals = new Float64Array(count), edges = new Float64Array(count);
  for (const row of rows) totals[courseOf(row)] += amount(row);
  const most = totals.reduce((a, b) => Math.max(a, b), 0);
  const scale = size ? widest / most : Math.min(PLAIN_WIDTH * (1 + ofSegments), 2 * widest / most);
  if (colour && !ofSegments) rows = byClass(rows, colour);
  const colours = colourOf(theme), wanted = [];
  for (const row of rows) {
    const course = courseOf(row), inner = GAP + edges[course];
    edges[course] += amount(row) * scale;
    wanted.push({
      course,
      inner,
      outer: Math.max(GAP + edges[course], inner + THINNEST),
      colour: colours(row),
    });
  }
  map.show("links", bands(map.origin, network.courses, wanted));
  drawStreets(network, edges, rows.length > 0);
  const labels = labelled(theme, elements).map((row) => {
    return { course: courseOf(row), value: label[row], outer: edges[courseOf(row)] };
  });
  const sections = [
    size && sizeSection(size.title, most, (value) => value * scale),
    colourSection(colour),
  ];
  return { labels, sections };
}

function drawDots(name, network, theme, count, nodeOf, widest, counts = () => true) {
  const { size, colour, label } = theme,
    colours = colourOf(theme, size ? 0.85 : 1),
    edge = packed("#66727d", 0.5);
  const pixels = (value) => Math.max(widest * Math.sqrt(Math.abs(value) / size.most), 1);
  const wanted = rowsOf(theme, count).filter(counts).map((row) => {
    const radius = size ? pixels(size.values[row]) : PLAIN_RADIUS + (name === "zones");
    return { place: network.place(nodeOf(row)), radius, colour: colours(row) };
  });
  wanted.sort((a, b) => b.radius - a.radius);
  const edged = wanted.flatMap((dot) => [{ ...dot, radius: dot.radius + 0.7, colour: edge }, dot]);
  map.show(name, dots(map.origin, edged));
  const labels = labelled(theme, count).map((row) => ({ node: nodeOf(row), value: label[row] }));
  return {
    labels,
    sections: [size && sizeSection(size.title, size.most, pixels, true), colourSection(colour)],
  };
}

export const drawNodes = (network, theme, widest) =>
  drawDots("nodes", network, theme, network.nodeCount, (row) => row, widest);

/** Return the zones' areas for deck.gl, each with its holes. */
function areasOf({ rings, outlines }) {
  const areas = [];
  for (let ring = 0; ring < outlines.count; ring++) {
    if (!rings.isHole[ring]) areas.push({ zone: rings.zones[ring], polygon: [] });
    areas.at(-1).polygon.push(
      outlines.of(ring).map(([x, y]) => [x - map.origin[0], y - map.origin[1]]),
    );
  }
  return areas;
}

/** Shade the zones that have outlines. A size, or a zone without an outline, is a dot. */
export function drawZones(network, theme, widest) {
  const { outlines, rings } = network, { colour, size } = theme;
  const isShaded = outlines && colour && !(size && colour.title === size.title);
  const fills = isShaded &&
    colour.colours.map((hex) => channels(hex, network.hasBackground ? 0.7 : 1));
  map.show(
    "areas",
    isShaded && (() =>
      new globalThis.deck.SolidPolygonLayer({
        id: "areas",
        data: network.areas ??= areasOf(network),
        getFillColor: ({ zone }) => fills[colour.members[zone]] ?? [0, 0, 0, 0],
        updateTriggers: { getFillColor: [colour] },
      })),
  );
  const edge = { inner: -0.5, outer: 0.5, colour: packed(isShaded ? "#ffffff" : "#e9e2d3") };
  const edges = Array.from({ length: outlines?.count ?? 0 }, (_, course) => ({ course, ...edge }));
  map.show("outlines", outlines && bands(map.origin, outlines, edges));
  const outlined = new Set(isShaded && !size ? rings.zones : []),
    nodeOf = (zone) => network.zones[zone];
  return drawDots(
    "zones",
    network,
    theme,
    network.zones.length,
    nodeOf,
    widest,
    (zone) => !outlined.has(zone),
  );
}

/** Draw straight bands from zone to zone; none if there is no answer about a matrix. */
export function drawDesires(network, answer, widest) {
  map.show("desires", null);
  if (!answer?.origins.length) return [];
  const { origins, destinations, size, signs } = answer,
    colours = [packed("#962d8c", 0.7), packed("#d55e00", 0.7)];
  const ends = Array.from(origins, (origin, at) => [origin, destinations[at]]).flat();
  const points = Float64Array.from(ends.flatMap((zone) => network.place(network.zones[zone])));
  const courses = new Courses(
    Int32Array.from({ length: origins.length + 1 }, (_, at) => 2 * at),
    points,
  );
  const pixels = (value) => Math.abs(value) / size.most * widest * 0.6;
  const wanted = Array.from(size.values, (value, course) => {
    return {
      course,
      inner: GAP,
      outer: GAP + Math.max(pixels(value), 0.6),
      colour: colours[signs.members[course]],
    };
  });
  map.show("desires", bands(map.origin, courses, wanted));
  return [
    sizeSection(size.title, size.most, pixels),
    colourSection({ ...signs, colours: ["#962d8c", "#d55e00"] }),
  ];
}
