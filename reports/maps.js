// Draws the layers of maps.py. All maps share one view, so that they can be read side by side.
"use strict";

const atlas = JSON.parse(document.getElementById("atlas").textContent);
const largest = (values) => values.reduce((a, b) => Math.max(a, b), 0);
const whole = { x: largest(atlas.x) / 2, y: largest(atlas.y) / 2, zoom: 1 };
const view = { ...whole };
const WIDEST_BAND = 6; // pixels, with the whole network in view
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

  // Calls back with each straight piece of each link's band, moved to the right of its direction.
  forEachBand(action) {
    const { tail, head, width, bends } = this.layer;
    const size = this.canvas.clientWidth, scale = this.pixelsPerUnit, perTrip = this.pixelsPerTrip;
    const right = (x) => size / 2 + (x - view.x) * scale;
    const down = (y) => size / 2 - (y - view.y) * scale;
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
    pen.beginPath();
    this.forEachBand((_, x1, y1, x2, y2) => {
      pen.moveTo(x1, y1);
      pen.lineTo(x2, y2);
    });
    pen.strokeStyle = "#dde1e4";
    pen.lineWidth = 0.6;
    pen.stroke();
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

  point(px, py) {
    let nearest = -1, least = REACH;
    this.forEachBand((link, x1, y1, x2, y2) => {
      const dx = x2 - x1, dy = y2 - y1;
      const along = ((px - x1) * dx + (py - y1) * dy) / (dx * dx + dy * dy || 1);
      const share = Math.min(Math.max(along, 0), 1);
      const away = Math.hypot(x1 + share * dx - px, y1 + share * dy - py);
      if (away <= least) [nearest, least] = [link, away];
    });
    this.tip.hidden = nearest < 0;
    if (nearest < 0) return;
    const { tail, head, figures } = this.layer;
    this.tip.textContent = [
      `Link ${atlas.nodes[tail[nearest]]}-${atlas.nodes[head[nearest]]}`,
      ...figures.map(([name, values]) => `${figure(values[nearest])} ${name}`),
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

const maps = [...document.querySelectorAll(".map")].map((element) => new NetworkMap(element));
const drawAll = () => maps.forEach((map) => map.draw());
let frame = 0;

function redraw() {
  cancelAnimationFrame(frame);
  frame = requestAnimationFrame(drawAll);
}

window.addEventListener("resize", redraw);
drawAll();
