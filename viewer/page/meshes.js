// Bands and dots as triangles.
//
// A corner is a place on the map and an offset in pixels, so panning and zooming change no data.

const DOT_SIDES = 14;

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
