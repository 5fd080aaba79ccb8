// The panel Counts: how the scenario agrees with the counts of its last validation.

import * as address from "./address.js";
import { byId, figure, make, shape, table, worded } from "./dom.js";
import { goTo } from "./selection.js";
import { remembering } from "./server.js";

const SIDE = 260, MARGIN = 18; // pixels
const GOOD_GEH = 5;
const NONE = "This scenario has not been validated. Run `mapocho validate` with a file of counts.";
const askCounts = remembering("counts");
let shown;

/** Return a dot for each count. One on the diagonal is met exactly. */
function scatter(points, what, show) {
  const most = points.reduce((a, { count, volume }) => Math.max(a, count, volume), 0) || 1;
  const along = (value) => MARGIN + value / most * (SIDE - 2 * MARGIN), end = along(most);
  const dots = points.map((point) => {
    const { where, count, volume, geh } = point;
    const title = `${where}: observed ${figure(count)}, modelled ${figure(volume)}`;
    const fill = geh >= GOOD_GEH ? "#d55e00" : "#0072b2";
    const place = { cx: along(count), cy: SIDE - along(volume), r: 3, fill, opacity: 0.7 };
    return Object.assign(shape("circle", place, shape("title", {}, title)), {
      onclick: () => show(point),
    });
  });
  const axes = `M${MARGIN} ${MARGIN}V${end}H${end}M${MARGIN} ${end}L${end} ${MARGIN}`;
  return shape(
    "svg",
    { viewBox: `0 0 ${SIDE} ${SIDE}`, role: "img", "aria-label": `Modelled and observed ${what}` },
    shape("path", { d: axes, stroke: "#aab3bb", fill: "none" }),
    shape("text", { x: MARGIN, y: MARGIN - 5 }, `modelled ${what}, up to ${figure(most)}`),
    shape("text", { x: end, y: SIDE - 4, "text-anchor": "end" }, "observed"),
    ...dots,
  );
}

function parts(network, { error, verdict, points, tables }) {
  if (error) return [make("p", { className: "error" }, worded(error))];
  if (!verdict) return [make("p", { className: "quiet" }, NONE)];
  const show = (point) => point?.link && goTo(network, "link", point.link);
  const plots = Object.entries(
    Object.groupBy(points, ({ geh }) => geh === null ? "times" : "flows"),
  )
    .map(([what, own]) => scatter(own, what, show));
  const listings = tables.flatMap(({ title, columns }) => {
    const places = columns.GEH && {
      where: (row) => show(points.find(({ geh }) => geh === columns.GEH[row])),
    };
    return [make("h2", {}, title), make("div", { className: "wide" }, table(columns, places))];
  });
  return [make("p", {}, verdict), ...plots, ...listings];
}

/** Fill the panel if it is open, and return its theme for the links. */
export async function countsOf(network) {
  if (address.word("tab") !== "counts") return null;
  const answer = await askCounts();
  if (answer !== shown) byId("tab-counts").replaceChildren(...parts(network, shown = answer));
  return answer;
}
