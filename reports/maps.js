// Draws the layers of maps.py. All maps share one view, so that they can be read side by side.
"use strict";

const atlas = JSON.parse(document.getElementById("atlas").textContent);
const largest = (values) => values.reduce((a, b) => Math.max(a, b), 0);
const whole = { x: largest(atlas.x) / 2, y: largest(atlas.y) / 2, zoom: 1 };
const view = { ...whole };
const WIDEST_BAND = 6; // pixels, with the whole network in view
const WIDEST_DISC = 30; // pixels across
const REACH = 9; // pixels from the pointer to a link

function figure(value) {
  return value.toLocaleString("en", { maximumFractionDigits: Math.abs(value) < 100 ? 2 : 0 });
}

class NetworkMap {
  constructor(element) {
    this.element = element;
    this.layer = atlas.layers[element.dataset.layer];
    this.canvas = element.querySelector("canvas");
    this.tip = element.querySelector(".tip");
    this.listen();
  }

  get pixelsPerUnit() {
    return 0.94 * this.canvas.clientWidth * view.zoom;
  }

  get pixelsPerTrip() {
    return (WIDEST_BAND * Math.min(Math.sqrt(view.zoom), 4)) / this.layer.widest;
  }

  get toPixels() {
    const middle = this.canvas.clientWidth / 2, scale = this.pixelsPerUnit;
    return {
      right: (x) => middle + (x - view.x) * scale,
      down: (y) => middle - (y - view.y) * scale,
    };
  }

  // Calls back with each straight piece of each link's band, moved to the right of its direction.
  forEachBand(action, layer = this.layer, perTrip = this.pixelsPerTrip) {
    const { tail, head, width, bends } = layer;
    const size = this.canvas.clientWidth, { right, down } = this.toPixels;
    const piece = (link, x1, y1, x2, y2) => {
      if (Math.max(x1, x2, 0) === 0 || Math.max(y1, y2, 0) === 0) return;
      if (Math.min(x1, x2) > size || Math.min(y1, y2) > size) return;
      const band = width[link] * perTrip;
      const shift = Math.max(band / 2, 0.3) / (Math.hypot(x2 - x1, y2 - y1) || 1);
      const dx = (y1 - y2) * shift, dy = (x2 - x1) * shift;
      action(link, x1 + dx, y1 + dy, x2 + dx, y2 + dy, band);
    };
    for (let link = 0; link < tail.length; link++) {
      let x = atlas.x[tail[link]], y = atlas.y[tail[link]];
      for (const bend of bends[link] ?? []) {
        piece(link, right(x), down(y), right(bend[0]), down(bend[1]));
        [x, y] = bend;
      }
      piece(link, right(x), down(y), right(atlas.x[head[link]]), down(atlas.y[head[link]]));
    }
  }

  draw() {
    const density = window.devicePixelRatio || 1;
    this.canvas.width = this.canvas.height = Math.round(this.canvas.clientWidth * density);
    const pen = this.canvas.getContext("2d");
    pen.scale(density, density);
    this.paint(pen);
  }

  outline(pen, layer, perTrip) {
    const line = (_, x1, y1, x2, y2) => {
      pen.moveTo(x1, y1);
      pen.lineTo(x2, y2);
    };
    pen.beginPath();
    this.forEachBand(line, layer, perTrip);
    pen.strokeStyle = "#dde1e4";
    pen.lineWidth = 0.6;
    pen.stroke();
  }

  paint(pen) {
    // Few links have a count, so that map shows the other roads too.
    if (this.element.dataset.layer === "counts") this.outline(pen, atlas.layers.auto, 0);
    this.outline(pen);
    this.forEachBand((link, x1, y1, x2, y2, band) => {
      if (band < 0.05) return;
      pen.beginPath();
      pen.moveTo(x1, y1);
      pen.lineTo(x2, y2);
      pen.strokeStyle = this.layer.palette[this.layer.colour[link]];
      pen.lineWidth = band;
      pen.stroke();
    });
    const sample = Number((WIDEST_BAND / this.pixelsPerTrip).toPrecision(1));
    this.element.querySelector(".scale i").style.height = `${sample * this.pixelsPerTrip}px`;
    this.element.querySelector(".scale b").textContent = `${figure(sample)} ${this.layer.unit}`;
  }

  // Returns the position in the layer of what is under a pixel, or -1.
  nearest(px, py) {
    let nearest = -1, least = REACH;
    this.forEachBand((link, x1, y1, x2, y2) => {
      const dx = x2 - x1, dy = y2 - y1;
      const along = ((px - x1) * dx + (py - y1) * dy) / (dx * dx + dy * dy || 1);
      const share = Math.min(Math.max(along, 0), 1);
      const away = Math.hypot(x1 + share * dx - px, y1 + share * dy - py);
      if (away <= least) [nearest, least] = [link, away];
    });
    return nearest;
  }

  name(link) {
    return `Link ${atlas.nodes[this.layer.tail[link]]}-${atlas.nodes[this.layer.head[link]]}`;
  }

  point(px, py) {
    const nearest = this.nearest(px, py);
    this.tip.hidden = nearest < 0;
    if (nearest < 0) return;
    this.tip.textContent = [
      this.name(nearest),
      ...this.layer.figures.map(([name, values]) => `${figure(values[nearest])} ${name}`),
    ].join("\n");
  }

  move(right, down) {
    view.x -= right / this.pixelsPerUnit;
    view.y += down / this.pixelsPerUnit;
    redraw();
  }

  // The place under the pixel (px, py) stays where it is.
  zoom(factor, px = this.canvas.clientWidth / 2, py = px) {
    const middle = this.canvas.clientWidth / 2;
    this.move(middle - px, middle - py);
    view.zoom = Math.min(Math.max(view.zoom * factor, 0.5), 1000);
    this.move(px - middle, py - middle);
  }

  listen() {
    const on = (type, action) => this.canvas.addEventListener(type, action, { passive: false });
    let held = null;
    on("wheel", (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
      this.zoom(Math.exp(-pixels / 300), event.offsetX, event.offsetY);
    });
    on("dblclick", (event) => this.zoom(2, event.offsetX, event.offsetY));
    on("pointerdown", (event) => {
      this.canvas.setPointerCapture(event.pointerId);
      this.point(event.offsetX, event.offsetY);
      held = event;
    });
    on("lostpointercapture", () => (held = null));
    on("pointerleave", (event) => (this.tip.hidden ||= event.pointerType === "mouse"));
    on("pointermove", (event) => {
      if (!held) return this.point(event.offsetX, event.offsetY);
      this.move(event.clientX - held.clientX, event.clientY - held.clientY);
      held = event;
    });
    on("keydown", (event) => {
      const moves = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
      const zooms = { "+": 2, "-": 0.5 };
      if (event.ctrlKey || event.metaKey || !(event.key in moves || event.key in zooms)) return;
      event.preventDefault();
      if (event.key in moves) this.move(...moves[event.key]);
      else this.zoom(zooms[event.key]);
    });
    for (const button of this.element.querySelectorAll("button")) {
      button.addEventListener("click", () => {
        const factor = Number(button.dataset.zoom);
        if (factor) return this.zoom(factor);
        Object.assign(view, whole);
        redraw();
      });
    }
  }
}

// A disc for each zone, whose area shows its figure, above the roads.
class ZoneMap extends NetworkMap {
  radius(value) {
    const crowded = Math.min(1, Math.sqrt((80 * view.zoom) / this.layer.tail.length));
    return (WIDEST_DISC / 2) * crowded * Math.sqrt(value / this.layer.widest);
  }

  get discs() {
    const { right, down } = this.toPixels, { tail, width } = this.layer;
    return tail.map((node, at) => [right(atlas.x[node]), down(atlas.y[node]), this.radius(width[at])]);
  }

  paint(pen) {
    this.outline(pen, atlas.layers.auto, 0);
    pen.strokeStyle = "#fff";
    // The smallest last, so that none is hidden.
    for (const [at, disc] of [...this.discs.entries()].reverse()) {
      pen.beginPath();
      pen.arc(...disc, 0, 2 * Math.PI);
      pen.fillStyle = this.layer.palette[this.layer.colour[at]];
      pen.fill();
      pen.stroke();
    }
    const sample = Number((this.layer.widest / 2).toPrecision(1));
    const across = `${2 * this.radius(sample)}px`;
    const key = { width: across, height: across, borderRadius: "50%" };
    Object.assign(this.element.querySelector(".scale i").style, key);
    this.element.querySelector(".scale b").textContent = `${figure(sample)} ${this.layer.unit}`;
  }

  nearest(px, py) {
    return this.discs.findIndex(([x, y, radius]) => Math.hypot(x - px, y - py) <= radius + 3);
  }

  name(zone) {
    return `Zone ${atlas.nodes[this.layer.tail[zone]]}`;
  }
}

const maps = [...document.querySelectorAll(".map")].map((element) =>
  atlas.layers[element.dataset.layer].of_zones ? new ZoneMap(element) : new NetworkMap(element),
);
const drawAll = () => maps.forEach((map) => map.draw());
let frame = 0;

function redraw() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(drawAll);
}

window.addEventListener("resize", redraw);
drawAll();
