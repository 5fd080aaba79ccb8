// The page. The address holds the view, and the server the bank; whenever either changes, `refresh`
// asks for what is no longer known, and draws what has changed.
//
//   address, server          the view's words, and the answers about the bank
//   themes, matrix, details  the panels, which turn words into questions; and so does `counts`
//   network, courses         the scenario's geometry
//   scene, meshes, marks     what is drawn; `map` draws it by `mesh_layer`, over `tiles`; and `legend`
//   input, selection, search the mouse and the keys
//   tools, gestures, edits   from clicks to a console command, and on to the server

import * as address from "./address.js";
import { countsOf } from "./counts.js";
import { showDetails } from "./details.js";
import { button, byId, notify, offer, worded } from "./dom.js";
import { showEdits, startEdits } from "./edits.js";
import { startInput } from "./input.js";
import { savePicture, showLegend } from "./legend.js";
import { map } from "./map.js";
import { highlight, nodesAndLabels } from "./marks.js";
import { matrixOf } from "./matrix.js";
import { Network } from "./network.js";
import { drawDesires, drawLinks, drawNodes, drawZones } from "./scene.js";
import { startSearch } from "./search.js";
import { partsOf, selected } from "./selection.js";
import { ask, follow, Lost, remembering } from "./server.js";
import { levelOf, offerThemes, themeOf } from "./themes.js";
import { toolsFollow } from "./tools.js";

const EMPTY = "This scenario has no network yet. Import one, or draw it in the panel Edit. " +
  "It shows here as soon as it is there.";
const NO_THEME = {};
const askState = remembering("state");
let state, network, refreshing = null, isOutdated = false, hasChanged = false;

/** Return a function that draws, but gives its last result again for the very same arguments. */
function unlessDrawn(draw) {
  let last = [], result;
  return (...given) => {
    if (given.some((each, at) => each !== last[at])) {
      [last, result, hasChanged] = [given, draw(...given), true];
    }
    return result;
  };
}
const [links, nodes, zones, desires] = [drawLinks, drawNodes, drawZones, drawDesires].map(
  unlessDrawn,
);
const shadesOf = unlessDrawn((matrix, theme) => (matrix ? { colour: matrix.colour } : theme));

function showTab() {
  for (const tab of document.querySelectorAll("[data-tab]")) {
    const isChosen = tab.dataset.tab === address.word("tab", "show");
    tab.ariaPressed = isChosen;
    byId(`tab-${tab.dataset.tab}`).hidden = !isChosen;
  }
  address.fillFields();
}

function showState() {
  const options = (scenarios) => scenarios.map(({ name, title }) => [name, title]);
  const current = state.scenarios.find(({ name }) => name === state.scenario);
  offer(byId("scenario"), [
    ["", address.word("scenario") ? "the current one" : current.title],
    ...options(state.scenarios),
  ]);
  offer(byId("against"), [["", "nothing"], ...options(state.bases)]);
  for (const name of ["scenario", "against"]) byId(name).value = address.word(name);
  byId("bank").textContent = state.bank;
  document.title = `${state.bank}, scenario ${state.scenario} · Mapocho`;
  offerThemes(state);
  showEdits(state);
}

function showNetwork() {
  map.followAddress(network.nodes.places);
  map.setBackground(network.hasBackground ? state.background : "");
  byId("credit").textContent = network.hasBackground ? state.credit : "";
  const lacksSystem = state.background && !network.hasBackground;
  notify(
    "network",
    [
      !network.nodeCount && EMPTY,
      lacksSystem &&
      "The background needs the network's coordinate system: enter crs= at the console.",
    ].filter(Boolean),
  );
  toolsFollow(network, !state.refusal);
}

function showFault(error) {
  const back = address.word("scenario") || address.word("against");
  const way = back &&
    button("Show the current scenario", () => address.change({ scenario: "", against: "" }));
  notify("bank", [[`${worded(error)} `, way]], "error");
}

async function showValues() {
  const answers = await Promise.all([
    ...["links", "nodes", "zones"].map(themeOf),
    matrixOf(network),
    showDetails(network, state),
    countsOf(network),
  ]);
  // If the bank has changed meanwhile, these values are for other elements, and word of that is due.
  if (answers.some((answer) => answer?.key && answer.key !== network.key)) return;
  const [ofLinks, ofNodes, ofZones, matrix, trips, counts] = answers,
    widest = Number(address.word("widest")) || 14;
  // What a panel has asked for takes the place of the links' own theme, which would hide it.
  const instead = trips || counts?.theme || (matrix && NO_THEME);
  const drawn = [
    instead
      ? links(network, instead, false, widest * 0.7)
      : links(network, ofLinks, levelOf("links") === "segments", widest),
    nodes(network, ofNodes, widest),
    zones(network, shadesOf(matrix, ofZones), widest),
  ];
  showLegend([...drawn.flatMap(({ sections }) => sections), ...desires(network, matrix, widest)]);
  notify("notes", [
    ...new Set([...state.stale, ...answers.flatMap((answer) => answer?.notes ?? [])]),
  ]);
  const parts = selected() ? partsOf(network, selected()) : { links: [], nodes: [] };
  const marked = [trips && address.word("to"), matrix && address.word("zone")].filter(Boolean);
  parts.nodes.push(
    ...marked.map((zone) => network.rowOf("node", zone)).filter((node) => node >= 0),
  );
  const nodeLabels = [...drawn[1].labels, ...drawn[2].labels];
  const isCrowded = byId("legend").hasChildNodes() && address.word("tab") !== "edit";
  map.paint("labels", nodesAndLabels(network, drawn[0].labels, nodeLabels, isCrowded));
  map.paint("selection", highlight(network, parts.links, parts.nodes, true));
  if (hasChanged) await map.draw();
  else map.repaint();
  hasChanged = false;
}

async function refreshOnce() {
  let answer = await askState();
  if (!state && answer.firstBase && address.isEmpty()) {
    address.note({ against: answer.firstBase });
    answer = await askState();
  }
  notify("connection", []);
  if (answer.error) return showFault(answer.error);
  state = answer;
  showState();
  if (network?.key !== state.key) {
    if ((answer = await ask("network")).error) return showFault(answer.error);
    if (network && !network.nodeCount && answer.nodes.numbers.length > 1) map.origin = null;
    network = new Network(answer);
  }
  notify("bank", []);
  showNetwork();
  await showValues();
}

const showLost = (text) => notify("connection", [text], "error");

async function refreshWhileOutdated() {
  try {
    while (isOutdated) {
      isOutdated = false;
      await refreshOnce();
    }
  } catch (error) {
    if (!(error instanceof Lost)) throw error;
    showLost(error.message);
  } finally {
    refreshing = null;
    byId("map").ariaBusy = false;
  }
}

/** Bring the page up to date. The promise is kept once it is. */
function refresh() {
  showTab();
  isOutdated = byId("map").ariaBusy = true;
  return refreshing ??= refreshWhileOutdated();
}

for (const name of ["scenario", "against"]) {
  byId(name).onchange = () => address.change({ [name]: byId(name).value });
}
byId("picture").onclick = () =>
  state && savePicture(`${state.bank}, scenario ${state.scenario}`, byId("credit").textContent);
// The order in which they paint over each other.
for (const name of ["labels", "found", "selection", "sketch"]) map.paint(name, null);
startInput(() => network);
startSearch(() => network);
startEdits(refresh, () => network);
address.onChange(refresh);
follow(refresh, showLost);
