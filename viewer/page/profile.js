// A line's load profile, as a small chart.

import { figure, shape } from "./dom.js";

const WIDTH = 286, HEIGHT = 120, TOP = 14, BOTTOM = 14;

/** Return a bar for the riders of each segment, against the seats and the places. */
export function profileChart({ stops, room: [seats, places], period }) {
  const riders = Array.from(stops.riders).slice(0, -1), peak = Math.max(...riders);
  const y = (value) =>
    HEIGHT - BOTTOM - value / (Math.max(peak, places) || 1) * (HEIGHT - TOP - BOTTOM);
  const width = WIDTH / riders.length, name = (at) => stops.name?.[at] || stops.node[at];
  const bars = riders.map((value, at) => {
    const fill = places && value > places ? "#d55e00" : "#0072b2";
    const title = shape("title", {}, `${name(at)} to ${name(at + 1)}: ${figure(value)}`);
    return shape("rect", {
      x: at * width,
      width: width * 0.92,
      y: y(value),
      height: y(0) - y(value),
      fill,
    }, title);
  });
  const halo = { stroke: "white", "stroke-width": 2.5, "paint-order": "stroke" };
  const text = (x, height, anchor, words) =>
    shape("text", { x, y: height, "text-anchor": anchor, ...halo }, words);
  const limits = Object.entries({ seats, places }).filter(([, value]) => value).flatMap((
    [what, value],
  ) => [
    shape("path", { d: `M0 ${y(value)}H${WIDTH}`, stroke: "#1f2933", "stroke-dasharray": "3 3" }),
    text(
      what === "seats" ? 0 : WIDTH,
      y(value) - 3,
      what === "seats" ? "start" : "end",
      `${figure(value)} ${what}`,
    ),
  ]);
  const ends = [
    text(0, HEIGHT - 2, "start", name(0)),
    text(WIDTH, HEIGHT - 2, "end", name(riders.length)),
  ];
  const about = `At most ${figure(peak)} riders in ${period}`;
  const caption = text(WIDTH / 2, HEIGHT - 2, "middle", about);
  return shape(
    "svg",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": about },
    ...bars,
    ...limits,
    ...ends,
    caption,
  );
}
