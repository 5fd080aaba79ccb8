// Building the page. Whatever comes from the bank goes in as text, and never as markup.

export const byId = (id) => document.getElementById(id);

/** Return a new element with some properties. Children that are false or missing are left out. */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.flat().filter(Boolean));
  return element;
}

/** Return a new element of an SVG picture. */
export function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

export const button = (text, onclick, more = {}) => make("button", { onclick, ...more }, text);

/** Return a number with the digits that an eye can use. Texts stay as they are. */
export function figure(value) {
  if (typeof value === "string") return value;
  if (value === null || Number.isNaN(value)) return "";
  const size = Math.abs(value);
  if (size >= 1e12 || (size && size < 1e-3)) return value.toExponential(1);
  return size >= 100 ? String(Math.round(value)) : String(Number(value.toPrecision(3)));
}

/** Return a table of named columns. `links` has, for some columns, what a click on a cell does. */
export function table(columns, links = {}) {
  const names = Object.keys(columns);
  const className = (name) => (typeof columns[name][0] === "string" ? "text" : "");
  const cell = (name, row) => {
    const text = figure(columns[name][row]);
    const content = links[name]
      ? button(text, () => links[name](row), { className: "link" })
      : text;
    return make("td", { className: className(name) }, content);
  };
  const titles = names.map((name) => make("th", { className: className(name) }, name));
  const rows = Array.from(
    columns[names[0]],
    (_, row) => make("tr", {}, names.map((name) => cell(name, row))),
  );
  return make("table", {}, make("thead", {}, make("tr", {}, titles)), make("tbody", {}, rows));
}

const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** Return one of the server's errors as sentences. */
export const worded = ({ cause, hint }) =>
  [cause, hint].filter(Boolean).map((text) => capitalised(text) + (text.endsWith("?") ? "" : "."))
    .join(" ");

const notices = new Map();

/** Show some lines over the map, in place of the last on that topic. */
export function notify(topic, lines, className = "") {
  notices.set(topic, lines.map((line) => make("p", { className }, line)));
  byId("notices").replaceChildren(...[...notices.values()].flat());
}

export function download(name, blob) {
  const href = URL.createObjectURL(blob);
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Give a select or a datalist other options, as [value, text], unless it has just those. */
export function offer(list, options) {
  const spelt = JSON.stringify(options);
  if (list.dataset.offered === spelt) return;
  list.dataset.offered = spelt;
  list.replaceChildren(...options.map(([value, text]) => new Option(text, value)));
}
