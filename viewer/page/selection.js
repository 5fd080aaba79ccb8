// The element that is selected. The address holds it as its kind and its name, as in "link 11-12".

import * as address from "./address.js";
import { map } from "./map.js";

const REACH = 9; // pixels, within which a click meets something
const NEIGHBOURHOOD = 8; // median links across, around a node or link that is brought into view

export const reach = () => REACH / map.scale;

export function selected() {
  const [, kind, name] = address.word("pick").match(/^(node|link|line) (.+)$/) ?? [];
  return kind ? { kind, name } : null;
}

/** Select an element, or nothing. */
export const select = (kind, name) =>
  address.change({ pick: kind && `${kind} ${name}`, flows: "", to: "" });

/** Return the rows of the links and the nodes that stand for an element. */
export function partsOf(network, { kind, name }) {
  const row = network.rowOf(kind, name);
  if (row < 0) return { links: [], nodes: [] };
  if (kind === "node") return { links: [], nodes: [row] };
  return { links: kind === "link" ? [row] : network.linksOf(row), nodes: [] };
}

function usualLink({ courses, linkCount }) {
  const sizes = Float64Array.from({ length: linkCount }, (_, link) => {
    const [x1, y1] = courses.point(courses.starts[link]),
      [x2, y2] = courses.point(courses.starts[link + 1] - 1);
    return Math.hypot(x2 - x1, y2 - y1);
  });
  return sizes.sort()[linkCount >> 1] ?? 1;
}

export function bringIntoView(network, { links, nodes }) {
  const places = [
    ...links.flatMap((link) => network.courses.of(link)),
    ...nodes.map((node) => network.place(node)),
  ];
  if (places.length) {
    map.fit(places.flat(), NEIGHBOURHOOD * (network.usualLink ??= usualLink(network)));
  }
}

/** Select an element, and bring it into view. */
export function goTo(network, kind, name) {
  select(kind, name);
  bringIntoView(network, partsOf(network, { kind, name }));
}

/** Return the centroid of the zone at a place: the one that is clicked, or else around or nearest. */
export function zoneAt(network, place) {
  const isZone = (node) => network.nodes.isZone[node];
  const found = [network.nodeNear(place, reach(), isZone), network.zoneAround(place)];
  return found.find((node) => node >= 0) ?? network.nodeNear(place, Infinity, isZone);
}

/** Select what lies at a place: a node, or else a link, or else the zone around it. */
export function selectAt(network, place) {
  const node = network.nodeNear(place, reach() * 0.7), link = network.linkNear(place, reach());
  const zone = network.zoneAround(place);
  if (node >= 0) select("node", network.number(node));
  else if (link >= 0) select("link", network.linkName(link));
  else if (zone >= 0) select("node", network.number(zone));
  else select();
}
