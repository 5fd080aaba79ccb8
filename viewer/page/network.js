// The scenario as the page holds it, and what lies at a place. Elements are known by their rows.

import { Courses } from "./courses.js";

export const rowsWhere = (count, holds) => {
  const rows = [];
  for (let row = 0; row < count; row++) if (holds(row)) rows.push(row);
  return rows;
};

/** Return the row for which a measure is least, if that is within a reach; or else -1. */
function nearest(count, measure, reach) {
  let best = -1;
  for (let row = 0; row < count; row++) {
    const distance = measure(row);
    if (distance < reach) [best, reach] = [row, distance];
  }
  return best;
}

/** The answer of `network` in viewer/network.py, with ways to look things up. */
export class Network {
  constructor(answer) {
    Object.assign(this, answer);
    this.nodeCount = this.nodes.numbers.length;
    this.linkCount = this.links.tails.length; // those that only a base has come after these
    this.courses = new Courses(this.links.starts, this.links.points);
    this.outlines = this.rings && new Courses(this.rings.starts, this.rings.points);
  }

  place(node) {
    return [this.nodes.places[2 * node], this.nodes.places[2 * node + 1]];
  }

  number(node) {
    return this.nodes.numbers[node];
  }

  linkName(link) {
    return `${this.number(this.links.tails[link])}-${this.number(this.links.heads[link])}`;
  }

  modesOf(link) {
    return this.links.modeLists[this.links.modes[link]];
  }

  isConnector(link) {
    return this.nodes.isZone[this.links.tails[link]] || this.nodes.isZone[this.links.heads[link]];
  }

  linksAt(node) {
    const { tails, heads } = this.links;
    return rowsWhere(this.linkCount, (link) => tails[link] === node || heads[link] === node);
  }

  linksOf(line) {
    return Array.from(
      this.segments.links.filter((_, segment) => this.segments.lines[segment] === line),
    );
  }

  nodesOf(line) {
    const links = this.linksOf(line);
    return [this.links.tails[links[0]], ...links.map((link) => this.links.heads[link])];
  }

  /** Return the row of a node, link or line that is named as 11, as 11-12 or by its name; or -1. */
  rowOf(kind, name) {
    if (kind === "line") return this.lines.names.indexOf(name);
    const [tail, head] = name.split("-").map((number) =>
      this.nodes.numbers.indexOf(Number(number))
    );
    if (kind === "node") return tail;
    return this.links.tails.findIndex((own, link) =>
      own === tail && this.links.heads[link] === head
    );
  }

  nodeNear([x, y], reach, counts = () => true) {
    const { places } = this.nodes;
    const measure = (node) =>
      counts(node) ? Math.hypot(places[2 * node] - x, places[2 * node + 1] - y) : Infinity;
    return nearest(this.nodeCount, measure, reach);
  }

  /** Of a link and its reverse, it is the one on whose right-hand side the place lies. */
  linkNear(place, reach) {
    return nearest(this.linkCount, (link) => this.courses.distance(link, place, reach / 4), reach);
  }

  /** Return the centroid of the zone whose outline holds a place; or -1. */
  zoneAround(place) {
    const within = new Set();
    for (let ring = 0; ring < (this.outlines?.count ?? 0); ring++) {
      const zone = this.rings.zones[ring];
      if (this.outlines.surrounds(ring, place) && !within.delete(zone)) within.add(zone);
    }
    return within.size ? this.zones[[...within][0]] : -1;
  }
}
