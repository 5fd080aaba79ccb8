// The mouse and the keys.

import * as address from "./address.js";
import { byId } from "./dom.js";
import { takeBack } from "./edits.js";
import { map } from "./map.js";
import * as matrix from "./matrix.js";
import { select, selectAt, selected, zoneAt } from "./selection.js";
import * as tools from "./tools.js";

const STILL = 4; // pixels, within which a press and a release are a click
const TABS = { 1: "", 2: "matrix", 3: "edit", 4: "counts" };

function click(network, place, isShifted) {
  if (tools.toolClick(place)) return;
  const origin = selected()?.kind === "node" &&
    network.nodes.isZone[network.rowOf("node", selected().name)];
  const zone = () => network.number(zoneAt(network, place));
  map.paint("found", null);
  if (isShifted && origin) address.change({ to: zone() });
  else if (matrix.isShown()) address.change({ zone: zone() });
  else selectAt(network, place);
}

function listenToPointer(network) {
  const holder = byId("map");
  let pressed = null;
  const pixel = ({ clientX, clientY }) => {
    const { left, top } = holder.getBoundingClientRect();
    return [clientX - left, clientY - top];
  };
  holder.addEventListener("pointerdown", (event) => {
    if (event.target !== map.canvas || event.button || !network()) return;
    const place = map.placeAt(pixel(event));
    pressed = { pixel: pixel(event), isDrag: tools.isDragging(place) };
    if (!pressed.isDrag) return;
    event.stopPropagation(); // or the map would pan
    tools.toolClick(place);
  }, { capture: true });
  holder.addEventListener(
    "pointermove",
    (event) => network() && tools.toolHover(map.placeAt(pixel(event))),
  );
  addEventListener("pointerup", (event) => {
    if (!pressed) return;
    const [x, y] = pixel(event), { pixel: [x0, y0], isDrag } = pressed;
    pressed = null;
    if (isDrag === Math.hypot(x - x0, y - y0) > STILL) {
      click(network(), map.placeAt([x, y]), event.shiftKey);
    }
  });
  map.canvas.addEventListener("dblclick", tools.finish);
}

function escape() {
  map.paint("found", null);
  if (tools.isDrawing()) tools.cancel();
  else select();
}

function actionOf(event, network) {
  const key = event.key.toLowerCase(),
    isTyping = event.target.matches("input:not([type=checkbox], [type=range]), select");
  if (isTyping) return key === "escape" && (() => map.canvas.focus());
  if (event.ctrlKey || event.metaKey) {
    const word = { z: event.shiftKey ? "redo" : "undo", y: "redo" }[key];
    return word && (() => byId(word).disabled || takeBack(word));
  }
  if (event.altKey) return null;
  if (key in TABS) return () => address.change({ tab: TABS[key] });
  if (key === "enter" && event.target === map.canvas) {
    return () => click(network, map.placeAt(map.size.map((side) => side / 2)), event.shiftKey);
  }
  const tool = address.word("tab") === "edit" && tools.toolOfKey(key);
  return tool ? () => tools.chooseTool(tool) : {
    "/": () => byId("search").select(),
    "?": () => byId("help").togglePopover(),
    m: () => map.canvas.focus({ focusVisible: true }),
    0: () => map.fit(network.nodes.places),
    f: tools.finish,
    backspace: tools.dropLastClick,
    escape: byId("help").matches(":popover-open") ? null : escape,
  }[key];
}

/** Whoever steers the map by keys must see where Enter would click. */
function crosshair(pen) {
  if (!map.canvas.matches(":focus-visible")) return;
  const [x, y] = map.size.map((side) => side / 2);
  for (const [dx, dy] of [[1, 0], [-1, 0], [0, 1], [0, -1]]) {
    pen.moveTo(x + 12 * dx, y + 12 * dy);
    pen.lineTo(x + 20 * dx, y + 20 * dy);
  }
  pen.strokeStyle = "#1f2933";
  pen.stroke();
}

/** Start listening. `network` returns the network that is shown, if there is one yet. */
export function startInput(network) {
  listenToPointer(network);
  document.addEventListener("keydown", (event) => {
    const action = network() && actionOf(event, network());
    if (!action) return;
    event.preventDefault();
    action();
  });
  map.paint("crosshair", crosshair);
  for (const type of ["focus", "blur"]) map.canvas.addEventListener(type, () => map.repaint());
  byId("zoom-in").onclick = () => map.zoomBy(1);
  byId("zoom-out").onclick = () => map.zoomBy(-1);
  byId("zoom-all").onclick = () => network() && map.fit(network().nodes.places);
  for (const tab of document.querySelectorAll("[data-tab]")) {
    tab.onclick = () => address.change({ tab: tab.dataset.tab.replace("show", "") });
  }
}
