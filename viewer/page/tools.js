// Drawing with a tool: taking its clicks, sketching them, and sending its command.

import * as address from "./address.js";
import { button, byId, make, worded } from "./dom.js";
import { obey, tell } from "./edits.js";
import { FIELDS, FLAGS, TOOLS } from "./gestures.js";
import { map } from "./map.js";
import { highlight, ring, standOut, trace } from "./marks.js";
import { reach, select, selected } from "./selection.js";
import { ask } from "./server.js";

let network, name = "", clicks = [], pointer = null, isSending = false;
const inputs = {};

export const isDrawing = () => name !== "";
export const isDragging = (place) =>
  name === "Move" && !clicks.length && network.nodeNear(place, reach()) >= 0;
const selectedLine =
  () => (selected()?.kind === "line" ? network.rowOf("line", selected().name) : -1);

function sketch(pen, project) {
  const links = clicks.filter(({ link }) => link >= 0).map(({ link }) => link);
  highlight(network, links, [], true)(pen, project);
  const places = clicks.map(({ link, place }) => (link >= 0 ? network.courses.of(link)[0] : place));
  pen.beginPath();
  trace(pen, project, pointer && places.length ? [...places, pointer] : places);
  for (const place of places) ring(pen, project, place, 4);
  standOut(pen);
}

function show() {
  const tool = TOOLS[name];
  for (const each of byId("tools").children) {
    each.ariaPressed = each.textContent === (name || "Select");
  }
  for (const [option, input] of Object.entries(inputs)) {
    input.parentElement.hidden = !tool?.options.includes(option);
  }
  byId("map").classList.toggle("drawing", Boolean(tool));
  byId("guide").hidden = !tool;
  const lacksLine = tool?.needsLine && selectedLine() < 0;
  byId("guide-text").textContent = lacksLine
    ? "First select a line: find it, or click one of its links."
    : tool?.guide;
  Object.assign(byId("finish"), { hidden: !tool?.fewest, disabled: clicks.length < tool?.fewest });
  map.paint("sketch", clicks.length ? sketch : null);
  map.repaint();
}

/** Take up one of TOOLS, or with no name go back to selecting. */
export function chooseTool(chosen = "") {
  [name, clicks] = [chosen, []];
  inputs.like.value = inputs.values.value = "";
  if (chosen) address.change({ tab: "edit" });
  show();
}

/** A drawing holds rows of the network, so it is dropped if that changes. */
export function toolsFollow(given, canEdit) {
  if (given !== network) clicks = [];
  network = given;
  if (!canEdit || address.word("tab") !== "edit") [name, clicks] = ["", []];
  show();
}

/** Where a station lies on a street, the node that is meant is the one with the line's mode. */
function stopNear(place) {
  const letter = network.lines.modes[selectedLine()], served = new Set();
  for (let link = 0; letter && link < network.linkCount; link++) {
    if (network.modesOf(link).includes(letter)) {
      served.add(network.links.tails[link]).add(network.links.heads[link]);
    }
  }
  const node = network.nodeNear(place, reach(), (each) => served.has(each));
  return node >= 0 ? node : network.nodeNear(place, reach(), (each) => !network.nodes.isZone[each]);
}

function met(wanted, place) {
  if (wanted === "place") return { place };
  if (wanted === "link") {
    const link = network.linkNear(place, reach());
    return link >= 0 ? { link, place } : null;
  }
  const own = wanted === "own stop" && new Set(network.nodesOf(selectedLine()));
  const node = wanted === "stop"
    ? stopNear(place)
    : network.nodeNear(place, reach(), (each) => !own || own.has(each));
  if (node >= 0) return { node, place: network.place(node) };
  return wanted === "node or place" ? { place } : null;
}

export async function finish() {
  const tool = TOOLS[name], taken = clicks;
  if (!tool || isSending || taken.length < (tool.fewest ?? tool.clicks ?? 2)) return;
  const given = {
    network,
    line: selectedLine(),
    like: inputs.like.value.trim(),
    name: inputs.name.value.trim(),
  };
  if (tool.options.includes("name") && !given.name) {
    tell("", "Give the line a name, and then finish.", "error");
    return inputs.name.focus();
  }
  isSending = byId("map").ariaBusy = true;
  try {
    const { points, error } = await ask("coordinates", {
      places: taken.flatMap(({ place }) => place).join(" "),
    });
    if (error) return tell("", worded(error), "error");
    const command = tool.command(given, taken.map((click, at) => ({ ...click, at: points[at] })));
    const more = tool.options.map((option) =>
      option in FLAGS
        ? inputs[option].checked && option
        : option === "values" && inputs.values.value
    );
    const done = await obey([command.replace(/ +$/, ""), ...more.filter(Boolean)].join(" "));
    // A drawing of many clicks is kept if it is refused, since an option may be all that it lacks.
    if (done || !tool.fewest) clicks = [];
    if (done && tool.options.includes("name")) select("line", given.name);
  } finally {
    isSending = false;
    show();
  }
}

/** Take a click for the tool in hand. Return false if it is one that selects. */
export function toolClick(place) {
  const tool = TOOLS[name];
  if (!tool || (tool.needsLine && selectedLine() < 0)) return false;
  if (isSending) return true;
  const wanted = tool.wants[Math.min(clicks.length, tool.wants.length - 1)],
    click = met(wanted, place);
  if (!click) tell("", `There is no ${wanted === "link" ? "link" : "such node"} there.`, "error");
  else if (!(click.node >= 0 && click.node === clicks.at(-1)?.node)) clicks.push(click);
  show();
  if (click && (clicks.length === tool.clicks || tool.isDone?.(clicks))) finish();
  return true;
}

export function toolHover(place) {
  pointer = place;
  if (clicks.length) map.repaint();
}

export function dropLastClick() {
  clicks.pop();
  show();
}

/** Drop the drawing or, if there is none, the tool. */
export function cancel() {
  if (clicks.length) clicks = [];
  else name = "";
  show();
}

export const toolOfKey = (key) => Object.keys(TOOLS).find((own) => TOOLS[own].key === key);

function toolButton([title, { key }]) {
  const at = title.toLowerCase().indexOf(key);
  return make(
    "button",
    { onclick: () => chooseTool(title) },
    title.slice(0, at),
    make("u", {}, title[at]),
    title.slice(at + 1),
  );
}

byId("tools").append(
  button("Select", () => chooseTool()),
  ...Object.entries(TOOLS).map(toolButton),
);
for (const [option, [title, placeholder]] of Object.entries(FIELDS)) {
  inputs[option] = make("input", { placeholder, autocomplete: "off" });
  byId("options").append(
    make("label", { className: "field", hidden: true }, title, inputs[option]),
  );
}
for (const [option, title] of Object.entries(FLAGS)) {
  inputs[option] = make("input", { type: "checkbox", checked: option === "both" });
  byId("options").append(
    make("label", { className: "tick", hidden: true }, inputs[option], ` ${title}`),
  );
}
byId("finish").onclick = finish;
byId("cancel").onclick = cancel;
