// The card of the selected element: its attributes, its results, and what can be done with it.

import * as address from "./address.js";
import { button, byId, make, table, worded } from "./dom.js";
import { obey, quoted, suggest } from "./edits.js";
import { profileChart } from "./profile.js";
import { goTo, select, selected } from "./selection.js";
import { remembering } from "./server.js";
import { chooseTool } from "./tools.js";

const askElement = remembering("element"),
  askFlows = remembering("flows"),
  askWay = remembering("way");
const card = byId("details"), DIGITS = 9;
let shown = [];

const row = (...children) => make("div", { className: "row" }, children);
const toggle = (text, name, value) =>
  button(text, () => address.change({ [name]: address.word(name) === value ? "" : value }), {
    ariaPressed: address.word(name) === value,
  });

function attributeTable(attributes, subject, canEdit) {
  const line = ({ name, value, isSettable, about }) => {
    if (typeof value === "number") value = String(Number(value.toPrecision(DIGITS)));
    const input = make("input", { value, ariaLabel: name, readOnly: !(canEdit && isSettable) });
    input.onchange = async () => {
      if (!await obey(`set ${subject} ${name}=${quoted(input.value)}`)) input.value = value;
    };
    return make(
      "tr",
      { title: about },
      make("th", { className: "text" }, name),
      make("td", {}, input),
    );
  };
  return make("table", {}, make("tbody", {}, attributes.map(line)));
}

function zoneActions(state, name) {
  const destination = make("input", {
    value: address.word("to"),
    placeholder: "a zone; or Shift-click one",
  });
  destination.onchange = () => address.change({ to: destination.value.trim() });
  const ways = make("select", {}, ["car", ...state.transitWays].map((way) => new Option(way, way)));
  Object.assign(ways, {
    value: address.word("by", "car"),
    onchange: () => address.change({ by: ways.value }),
  });
  const { matrices } = state.words;
  const matrix = address.word("matrix") ||
    (matrices.find((name) => /demand|trips/i.test(name)) ?? matrices[0]);
  const slice = (text, way) =>
    button(text, () => address.change({ tab: "matrix", matrix, zone: name, way, to: "" }));
  return [
    make("label", { className: "field" }, "Way to", destination),
    make("label", { className: "field" }, "By", ways),
    matrix && row(slice("Its row of a matrix", ""), slice("Its column", "column")),
  ];
}

function lookingActions(network, state, { kind, name }) {
  if (kind === "node") {
    return network.nodes.isZone[network.rowOf(kind, name)] ? zoneActions(state, name) : [];
  }
  if (kind === "line") return [];
  const reverse = name.split("-").reverse().join("-");
  return [row(
    state.hasPaths && toggle("Its cars", "flows", "car"),
    state.hasStrategies && toggle("Its riders", "flows", "transit"),
    network.rowOf("link", reverse) >= 0 && button("Other direction", () => select("link", reverse)),
  )];
}

function editingActions({ kind, name }, subject) {
  const doing = (text, command) => button(text, () => obey(command));
  const removing = (text, command) => button(text, async () => await obey(command) && select());
  const tool = (text, own) => button(text, () => chooseTool(own));
  if (kind === "node") {
    return row(
      doing("Connect", `connect ${subject}`),
      removing("Merge its links", `merge links at ${name}`),
      removing("Delete", `delete ${subject}`),
    );
  }
  if (kind === "link") {
    return row(
      removing("Delete", `delete ${subject}`),
      removing("Delete both ways", `delete ${subject} both`),
    );
  }
  return row(
    tool("Extend", "Extend"),
    tool("Reroute", "Reroute"),
    tool("Cut", "Cut"),
    doing("Reverse", `reverse ${subject}`),
    button("Add return…", () => suggest(`reverse ${subject} as `)),
    button("Copy…", () => suggest(`copy ${subject} as `)),
    removing("Delete", `delete ${subject}`),
  );
}

function tripParts(network, trips) {
  if (!trips) return [];
  if (trips.error) return [make("p", { className: "error" }, worded(trips.error))];
  const toZone = (end) => (at) => goTo(network, "node", String(trips.table[end][at]));
  return [
    make("p", {}, trips.summary),
    table(trips.table, { from: toZone("from"), to: toZone("to") }),
  ];
}

function relatedParts(network, { lines, turns, profile }) {
  const parts = [];
  if (lines?.line.length) {
    parts.push(
      make("h2", {}, "Lines"),
      table(lines, { line: (at) => select("line", lines.line[at]) }),
    );
  }
  if (turns?.i.length) parts.push(make("h2", {}, "Turns"), table(turns));
  if (profile) {
    const { node, alightings: alight, boardings: board, riders } = profile.stops;
    const toStop = (at) => goTo(network, "node", String(node[at]));
    parts.push(make("h2", {}, "Stops"), table({ node, alight, board, riders }, { node: toStop }));
  }
  return parts;
}

function askTrips({ kind, name }) {
  if (kind === "link" && address.word("flows")) {
    return askFlows({ link: name, by: address.word("flows") });
  }
  if (kind === "node" && address.word("to")) {
    return askWay({ from: name, to: address.word("to"), by: address.word("by", "car") });
  }
  return null;
}

/** Show the card. Return the trips that it asks to have on the map, if any. */
export async function showDetails(network, state) {
  const element = selected();
  card.hidden = !element;
  if (!element) return null;
  const [answer, trips] = await Promise.all([askElement(element), askTrips(element)]);
  const canEdit = !state.refusal, isEditing = canEdit && address.word("tab") === "edit";
  const showing = [answer, trips, state, isEditing, address.word("by")];
  if (showing.some((each, at) => each !== shown[at])) {
    shown = showing;
    const { kind, name } = element,
      isZone = kind === "node" && network.nodes.isZone[network.rowOf(kind, name)];
    const subject = `${kind} ${kind === "line" ? quoted(name) : name.replace("-", " ")}`;
    const title = `${isZone ? "Zone" : kind[0].toUpperCase() + kind.slice(1)} ${name}`;
    const parts = answer.error ? [make("p", { className: "error" }, worded(answer.error))] : [
      ...lookingActions(network, state, element),
      isEditing && editingActions(element, subject),
      ...tripParts(network, trips),
      answer.profile && profileChart(answer.profile),
      attributeTable(answer.attributes, subject, isEditing),
      ...relatedParts(network, answer),
    ];
    const close = button("×", () => select(), { className: "link", ariaLabel: "Close" });
    card.replaceChildren(make("h2", {}, title, close), ...parts.filter(Boolean));
  }
  return trips?.error ? null : trips;
}
