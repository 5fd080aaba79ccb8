// Lines through points, such as links or the rings of zones, and how near a place lies to them.

const LONGEST_MITRE = 2; // in widths, at a sharp bend

/** Course n has the points from starts[n] up to starts[n + 1]; a point is two numbers. */
export class Courses {
  constructor(starts, points) {
    Object.assign(this, { starts, points, count: starts.length - 1 });
  }

  point(at) {
    return [this.points[2 * at], this.points[2 * at + 1]];
  }

  of(course) {
    const first = this.starts[course];
    return Array.from({ length: this.starts[course + 1] - first }, (_, n) => this.point(first + n));
  }

  /** For each point, the step to the right-hand edge of a band whose width is 1. */
  get sideways() {
    return this.knownSideways ??= this.#findSideways();
  }

  #findSideways() {
    const { starts, points } = this, steps = new Float32Array(points.length);
    for (let course = 0; course < this.count; course++) {
      for (let at = 2 * starts[course]; at < 2 * starts[course + 1] - 2; at += 2) {
        const dx = points[at + 2] - points[at], dy = points[at + 3] - points[at + 1];
        const size = Math.sqrt(dx * dx + dy * dy) || Infinity, x = dy / size, y = -dx / size;
        const cosine = steps[at] * x + steps[at + 1] * y; // with the piece before, if there is one
        const share = 1 / Math.max(1 + cosine, 2 / LONGEST_MITRE ** 2);
        steps[at] = (steps[at] + x) * share;
        steps[at + 1] = (steps[at + 1] + y) * share;
        steps[at + 2] = x;
        steps[at + 3] = y;
      }
    }
    return steps;
  }

  /** Return how far a place is from a course that is shifted a little to its right. */
  distance(course, [x, y], shift) {
    const { starts, points } = this;
    let least = Infinity;
    for (let at = 2 * starts[course]; at < 2 * starts[course + 1] - 2; at += 2) {
      const dx = points[at + 2] - points[at], dy = points[at + 3] - points[at + 1];
      const size = Math.sqrt(dx * dx + dy * dy) || Infinity;
      const ox = x - points[at] - shift * dy / size, oy = y - points[at + 1] + shift * dx / size;
      const share = Math.min(Math.max((ox * dx + oy * dy) / size ** 2, 0), 1);
      least = Math.min(least, (ox - share * dx) ** 2 + (oy - share * dy) ** 2);
    }
    return Math.sqrt(least);
  }

  /** Return whether a closed course surrounds a place. */
  surrounds(course, [x, y]) {
    const { starts, points } = this;
    let isInside = false;
    for (let at = 2 * starts[course]; at < 2 * starts[course + 1] - 2; at += 2) {
      const [x1, y1, x2, y2] = points.subarray(at, at + 4);
      if (y1 > y !== y2 > y && x < x1 + (x2 - x1) * (y - y1) / (y2 - y1)) isInside = !isInside;
    }
    return isInside;
  }
}
