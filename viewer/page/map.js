// The map itself: its camera, its layers, and the canvas above them for labels and highlights.

import * as address from "./address.js";
import { byId, notify } from "./dom.js";
import { tileLayers } from "./tiles.js";

const LAYERS = ["areas", "outlines", "streets", "links", "desires", "zones", "nodes"]; // upwards
const MARGIN = 40, CARD = 322; // pixels; the card of a selected element hides the map's right side
const SETTLED_MS = 200, SCALE_OF_NOTHING = 64;

class MapView {
  origin = null; // where the layers count their places from
  #deck = null; // until the library has come
  #started;
  #MeshLayer;
  #layers = new Map();
  #painters = new Map();
  #camera = { target: [0, 0], zoom: 0 };
  #background = "";
  #waiting = [];
  #noted = "";
  #timer;

  constructor() {
    this.canvas = byId("deck");
    this.overlay = byId("overlay");
    // The library is large, so the bank is asked and the meshes are made while it loads.
    const library = new Promise((loaded) => {
      if (globalThis.luma) loaded();
      else byId("library").onload = loaded;
    });
    this.#started = library.then(async () => {
      this.#MeshLayer = (await import("./mesh_layer.js")).MeshLayer;
      const deck = this.#start();
      // Its first frame is drawn before it knows the canvas's size, so let that be an empty one.
      await new Promise((resolve) => this.#waiting.push(resolve));
      this.#deck = deck;
    });
  }

  #start() {
    const { deck } = globalThis;
    return new deck.Deck({
      canvas: this.canvas,
      views: new deck.OrthographicView({ flipY: false }),
      viewState: this.#camera,
      controller: { doubleClickZoom: false, keyboard: { moveSpeed: -60 } },
      parameters: { depthCompare: "always" },
      deviceProps: { webgl: { depth: false, stencil: false } }, // unused, and slow to fill
      _pickable: false,
      getCursor: ({ isDragging }) => (isDragging ? "grabbing" : "default"),
      onViewStateChange: ({ viewState }) =>
        this.#look(viewState.target, viewState.zoomX ?? viewState.zoom),
      onAfterRender: () => this.#rendered(),
      onError: (error) => notify("drawing", [`The map cannot be drawn: ${error.message}`], "error"),
    });
  }

  get size() {
    return [this.overlay.clientWidth, this.overlay.clientHeight];
  }

  /** Pixels for each unit of the plane. */
  get scale() {
    return 2 ** this.#camera.zoom;
  }

  /** Return a function from a place's x and y to its pixel, as the camera now stands. */
  get projection() {
    const { scale, size: [width, height] } = this, [left, top] = this.placeAt([0, 0]);
    const project = (x, y) => [(x - left) * scale, (top - y) * scale];
    project.shows = (x, y) =>
      x >= left && y <= top && x <= left + width / scale && y >= top - height / scale;
    return project;
  }

  placeAt([x, y]) {
    const { scale, size: [width, height], origin } = this, { target } = this.#camera;
    return [
      origin[0] + target[0] + (x - width / 2) / scale,
      origin[1] + target[1] - (y - height / 2) / scale,
    ];
  }

  #look(target, zoom) {
    this.#camera = { target, zoom };
    this.#update();
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      const digits = Math.min(Math.max(Math.ceil(Math.log10(this.scale)), 0), 20);
      const centre = this.origin.map((own, axis) => (own + target[axis]).toFixed(digits));
      this.#noted = [...centre, zoom.toFixed(2)].join("_");
      address.note({ at: this.#noted });
    }, SETTLED_MS);
  }

  #lookAt([x, y], zoom) {
    this.#look([x - this.origin[0], y - this.origin[1]], zoom);
  }

  zoomBy(steps) {
    this.#look(this.#camera.target, this.#camera.zoom + steps);
  }

  /** Show some places, given as x, y, x, y and so on; and at least a width around them. */
  fit(places, leastSide = 0) {
    const low = [Infinity, Infinity], high = [-Infinity, -Infinity];
    places.forEach((value, at) => {
      low[at % 2] = Math.min(low[at % 2], value);
      high[at % 2] = Math.max(high[at % 2], value);
    });
    const centre = places.length ? low.map((own, axis) => (own + high[axis]) / 2) : [0, 0];
    const hidden = [address.word("pick") && this.size[0] > 2 * CARD ? CARD : 0, 0];
    const scales = this.size.map((pixels, axis) =>
      Math.max(pixels - hidden[axis] - 2 * MARGIN, MARGIN) /
      Math.max(high[axis] - low[axis], leastSide)
    );
    const scale = Number.isFinite(Math.min(...scales)) ? Math.min(...scales) : SCALE_OF_NOTHING;
    this.origin ??= centre;
    this.#lookAt([centre[0] + hidden[0] / 2 / scale, centre[1]], Math.log2(scale));
  }

  /** Stand where the address says, if it says another place. At first, show all of some places. */
  followAddress(places) {
    const at = address.word("at"), [x, y, zoom] = at.split("_").map(Number);
    if (!this.origin) this.fit(places);
    if (at !== this.#noted && Number.isFinite(x + y + zoom)) this.#lookAt([x, y], zoom);
    this.#noted = at;
  }

  setBackground(source) {
    this.#background = source;
  }

  /** Put a mesh, or a function that makes a layer of deck.gl, into one of LAYERS; or nothing. */
  show(name, content) {
    const make = content?.indices
      ? content.filled && (() => new this.#MeshLayer({ id: name, mesh: content }))
      : content;
    let layer;
    this.#layers.set(name, () => layer ??= make && make());
  }

  /** Have a function paint over the map, with a pen and the projection. Nothing removes it. */
  paint(name, painter) {
    this.#painters.set(name, painter);
  }

  #update() {
    if (!this.#deck) return;
    const [width, height] = this.size,
      failed = () => {
        notify("tiles", ["Some tiles of the background cannot be loaded."]);
        return true;
      };
    const corners = this.#background && [this.placeAt([0, height]), this.placeAt([width, 0])];
    const tiles = corners
      ? tileLayers(this.#background, this.origin, corners, this.scale, failed)
      : [];
    const layers = [...tiles, ...LAYERS.map((name) => this.#layers.get(name)?.())];
    this.#deck.setProps({ viewState: this.#camera, layers });
  }

  /** Show what has been changed. The promise is kept once it is on the screen. */
  async draw() {
    await this.#started;
    this.#update();
    const drawn = new Promise((resolve) => this.#waiting.push(resolve));
    this.#deck.layerManager?.setNeedsRedraw("changed");
    return drawn;
  }

  repaint() {
    const { overlay } = this, [width, height] = this.size, ratio = devicePixelRatio;
    Object.assign(overlay, { width: width * ratio, height: height * ratio });
    if (!this.origin) return;
    const pen = overlay.getContext("2d"), project = this.projection;
    pen.scale(ratio, ratio);
    Object.assign(pen, { font: "11px system-ui, sans-serif", lineJoin: "round", lineCap: "round" });
    for (const painter of this.#painters.values()) {
      pen.save();
      painter?.(pen, project);
      pen.restore();
    }
  }

  #rendered() {
    this.repaint();
    for (const resolve of this.#waiting.splice(0)) resolve();
  }

  /** Return the map as it is seen, on a canvas whose pen counts in the page's pixels. */
  copy() {
    const [width, height] = this.size, ratio = devicePixelRatio;
    const pen = new OffscreenCanvas(width * ratio, height * ratio).getContext("2d");
    pen.scale(ratio, ratio);
    pen.fillStyle = "white";
    pen.fillRect(0, 0, width, height);
    this.#deck?.redraw("copy");
    for (const canvas of [this.canvas, this.overlay]) pen.drawImage(canvas, 0, 0, width, height);
    return pen;
  }
}

export const map = new MapView();
