// The tools of the panel Edit: what each one wants clicked, and the command that those clicks make.
//
// `wants` names what each click must meet, and the last of them may repeat. A tool is finished after
// `clicks` of them, or when `isDone` says so, or else by the user. `command` gets the clicks, each
// as { node } or { link } with its `place`, and `at`, the place as a command takes it.

import { quoted } from "./edits.js";

const numbers = (network, clicks) => clicks.map(({ node }) => network.number(node)).join(" ");
const ends = (network, link) => network.linkName(link).replace("-", " ");
const via = (clicks) => (clicks.length ? `via ${clicks.map(({ at }) => at).join(", ")}` : "");

/** Return "like" and the model that the user has named, or else the nearest node of a kind. */
function likeNode({ network, like }, [{ place }], kind) {
  const nearest = network.nodeNear(place, Infinity, (node) => network.nodes[kind][node]);
  return like || nearest >= 0 ? `like ${like || network.number(nearest)}` : "";
}

/** Return "like" and the link that the user has named, or else one at the new link's ends. */
function likeLink({ network, like }, nodes) {
  const isConnector = nodes.some((node) => network.nodes.isZone[node]);
  const links = nodes.flatMap((node) => network.linksAt(node));
  const model = links.filter((link) => Boolean(network.isConnector(link)) === isConnector)
    .sort((a, b) => network.modesOf(b).length - network.modesOf(a).length)[0];
  return like || model !== undefined ? `like ${like || ends(network, model)}` : "";
}

/** The clicks lead away from the line, at whichever of its ends the first one is nearer to. */
function extension({ network, line }, clicks) {
  const nodes = network.nodesOf(line), [x, y] = clicks[0].place;
  const [start, end] = [nodes[0], nodes.at(-1)].map((node) => {
    const [nx, ny] = network.place(node);
    return Math.hypot(nx - x, ny - y);
  });
  return start < end
    ? `from ${numbers(network, clicks.toReversed())}`
    : `to ${numbers(network, clicks)}`;
}

function part({ network, line }, clicks) {
  const nodes = network.nodesOf(line);
  const [first, last] = clicks.map(({ node }) => node).sort((a, b) =>
    nodes.indexOf(a) - nodes.indexOf(b)
  );
  return `from ${network.number(first)} to ${network.number(last)}`;
}

const lineName = ({ network, line }) => quoted(network.lines.names[line]);

export const TOOLS = {
  Node: {
    key: "n",
    guide: "Click where the node is to be.",
    wants: ["place"],
    clicks: 1,
    options: ["values"],
    command: (_, [{ at }]) => `add node at ${at}`,
  },
  Zone: {
    key: "z",
    guide: "Click where the zone is to be. It is connected like the nearest one.",
    wants: ["place"],
    clicks: 1,
    options: ["like", "values"],
    command: (given, clicks) => `add zone at ${clicks[0].at} ${likeNode(given, clicks, "isZone")}`,
  },
  Station: {
    key: "t",
    guide: "Click where the station is to be. It is coded and connected like the nearest one.",
    wants: ["place"],
    clicks: 1,
    options: ["like", "values"],
    command: (given, clicks) =>
      `add station at ${clicks[0].at} ${likeNode(given, clicks, "isStation")}`,
  },
  Move: {
    key: "v",
    guide: "Drag a node; or click it, and then its new place.",
    wants: ["node", "place"],
    clicks: 2,
    options: ["stretching"],
    command: ({ network }, [{ node }, { at }]) => `move node ${network.number(node)} to ${at}`,
  },
  Link: {
    key: "l",
    guide: "Click a node, then any bends, and then another node.",
    wants: ["node", "node or place"],
    isDone: (clicks) => clicks.length > 1 && clicks.at(-1).node >= 0,
    options: ["like", "both", "values"],
    command(given, clicks) {
      const both = [clicks[0], clicks.at(-1)], like = likeLink(given, both.map(({ node }) => node));
      return `add link ${numbers(given.network, both)} ${via(clicks.slice(1, -1))} ${like}`;
    },
  },
  Split: {
    key: "s",
    guide: "Click a link where it is to be split.",
    wants: ["link"],
    clicks: 1,
    options: ["stopping", "oneway"],
    command: ({ network }, [{ link, at }]) => `split link ${ends(network, link)} at ${at}`,
  },
  Reshape: {
    key: "h",
    guide: "Click a link, and then its bends in the direction of the arrow.",
    wants: ["link", "place"],
    fewest: 1,
    options: ["stretching", "oneway"],
    command: ({ network }, [{ link }, ...bends]) =>
      `reshape link ${ends(network, link)} ${via(bends)}`,
  },
  "New line": {
    key: "w",
    guide: "Click its stops in order. It takes after the line that is selected.",
    wants: ["stop"],
    fewest: 2,
    options: ["name", "express", "building", "values"],
    command(given, clicks) {
      const like = given.line >= 0 ? `like ${lineName(given)}` : "";
      return `add line ${quoted(given.name)} through ${numbers(given.network, clicks)} ${like}`;
    },
  },
  Extend: {
    key: "e",
    guide: "Click the new stops, going away from either end of the line.",
    needsLine: true,
    wants: ["stop"],
    fewest: 1,
    options: ["express", "building"],
    command: (given, clicks) => `extend line ${lineName(given)} ${extension(given, clicks)}`,
  },
  Reroute: {
    key: "r",
    guide: "Click where the line leaves its route, its new stops, and where it comes back.",
    needsLine: true,
    wants: ["stop"],
    fewest: 2,
    options: ["express", "building"],
    command: (given, clicks) =>
      `reroute line ${lineName(given)} through ${numbers(given.network, clicks)}`,
  },
  Cut: {
    key: "c",
    guide: "Click the two stops between which the line is to stay.",
    needsLine: true,
    wants: ["own stop"],
    clicks: 2,
    options: [],
    command: (given, clicks) => `cut line ${lineName(given)} ${part(given, clicks)}`,
  },
};

// A flag is a word of the command. A field is text that `command` uses; `values` is added as it is.
export const FLAGS = {
  both: "In both directions",
  oneway: "Only in the direction clicked",
  stretching: "Let the lengths follow",
  stopping: "Let its lines stop there",
  express: "Stop only where clicked",
  building: "Lay any missing links",
};
export const FIELDS = {
  name: ["Name", ""],
  like: ["Like", "by default, a neighbour"],
  values: ["Attributes", "NAME=VALUE ..."],
};
