// Bands and dots as triangles, and the layer of deck.gl that draws them.
//
// A corner is a place on the map and an offset in pixels, so panning and zooming change no data.
// deck.gl's own line layers draw an instance for each line, which is many times slower on a
// machine without a graphics card, such as an agency's remote desktop.

const { deck, luma } = globalThis;
const DOT_SIDES = 14;

const VERTEX_SHADER = `#version 300 es
in vec2 places;
in vec2 offsets;
in vec4 colours;
out vec4 colour;
void main() {
  // On a plane this is all of project_position_to_clipspace, at half its cost.
  vec4 place = vec4(places - project.coordinateOrigin.xy, 0, 1);
  gl_Position = project.viewProjectionMatrix * place + project.center;
  gl_Position.xy += project_pixel_size_to_clipspace(offsets);
  colour = colours;
}`;
const FRAGMENT_SHADER = `#version 300 es
precision mediump float;
in vec4 colour;
out vec4 fragColor;
void main() { fragColor = colour; }`;

export class MeshLayer extends deck.Layer {
  static layerName = "MeshLayer";

  initializeState() {}

  updateState({ props, oldProps }) {
    if (props.mesh === oldProps.mesh) return;
    const { places, offsets, colours, indices } = props.mesh;
    const attributes = {
      places: { size: 2, value: places },
      offsets: { size: 2, value: offsets },
      colours: { size: 4, value: new Uint8Array(colours.buffer), normalized: true },
    };
    const geometry = new luma.Geometry({ topology: "triangle-list", indices, attributes });
    const shaders = this.getShaders({
      vs: VERTEX_SHADER,
      fs: FRAGMENT_SHADER,
      modules: [deck.project32],
    });
    const model = new luma.Model(this.context.device, { ...shaders, id: this.id, geometry });
    this.state.model?.destroy(); // only now, so that the new one finds the compiled shaders
    this.setState({ model });
  }
}

/** Return #rrggbb as red, green, blue and opacity. */
export const channels = (hex, opacity = 1) => [
  ...[1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16)),
  Math.round(255 * opacity),
];

/** Return a colour as the one number that a mesh holds. */
export const packed = (hex, opacity) =>
  new Uint32Array(new Uint8Array(channels(hex, opacity)).buffer)[0];

/** Places are counted from an origin, since the graphics card has only single precision. */
class Mesh {
  constructor(origin, corners, triangles) {
    this.places = new Float32Array(2 * corners);
    this.offsets = new Float32Array(2 * corners);
    this.colours = new Uint32Array(corners);
    this.indices = new Uint32Array(3 * triangles);
    Object.assign(this, { origin, corners: 0, filled: 0 });
  }

  corner(x, y, dx, dy, colour) {
    const at = 2 * this.corners;
    this.places[at] = x - this.origin[0];
    this.places[at + 1] = y - this.origin[1];
    this.offsets[at] = dx;
    this.offsets[at + 1] = dy;
    this.colours[this.corners] = colour;
    return this.corners++;
  }

  triangle(a, b, c) {
    this.indices[this.filled++] = a;
    this.indices[this.filled++] = b;
    this.indices[this.filled++] = c;
  }
}

/** Return bands to the right of courses. Each is { course, inner, outer, colour }, in pixels. */
export function bands(origin, courses, wanted) {
  const { starts, points, sideways } = courses;
  const size = wanted.reduce((sum, { course }) => sum + starts[course + 1] - starts[course], 0);
  const mesh = new Mesh(origin, 2 * size, 2 * (size - wanted.length));
  for (const { course, inner, outer, colour } of wanted) {
    for (let at = 2 * starts[course]; at < 2 * starts[course + 1]; at += 2) {
      const x = points[at], y = points[at + 1], dx = sideways[at], dy = sideways[at + 1];
      const near = mesh.corner(x, y, dx * inner, dy * inner, colour);
      const far = mesh.corner(x, y, dx * outer, dy * outer, colour);
      if (at === 2 * starts[course]) continue;
      mesh.triangle(near - 2, far - 2, near);
      mesh.triangle(far - 2, far, near);
    }
  }
  return mesh;
}

/** Return round dots. Each is { place, radius, colour }, with its radius in pixels. */
export function dots(origin, wanted) {
  const mesh = new Mesh(origin, DOT_SIDES * wanted.length, (DOT_SIDES - 2) * wanted.length);
  for (const { place: [x, y], radius, colour } of wanted) {
    for (let side = 0; side < DOT_SIDES; side++) {
      const angle = 2 * Math.PI * side / DOT_SIDES;
      const corner = mesh.corner(x, y, radius * Math.cos(angle), radius * Math.sin(angle), colour);
      if (side > 1) mesh.triangle(corner - side, corner - 1, corner);
    }
  }
  return mesh;
}
