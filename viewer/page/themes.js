// The panel Show: the fields for the widths, colours and labels of links, nodes and zones.

import * as address from "./address.js";
import { button, byId, make, offer, worded } from "./dom.js";
import { remembering } from "./server.js";

const FIELDS = { size: "Size", colour: "Colour", breaks: "Breaks", label: "Label", where: "Where" };
const EXAMPLES = {
  links: { size: "volau", colour: "lanes", breaks: "0.5 0.8 1", where: "mod=c" },
  nodes: { label: "i" },
  zones: { colour: "jobs / population" },
};
const PANELS = { links: "Links and lines", nodes: "Nodes", zones: "Zones" };
const questions = Object.fromEntries(
  Object.keys(PANELS).map((panel) => [panel, remembering("theme")]),
);

function field(panel, name) {
  const word = `${panel}.${name}`,
    title = panel === "links" && name === "size" ? "Width" : FIELDS[name];
  const example = EXAMPLES[panel][name];
  const input = make("input", {
    id: word,
    placeholder: example ? `such as ${example}` : "",
    autocomplete: "off",
    spellcheck: false,
  });
  input.dataset.word = word;
  input.setAttribute("aria-describedby", `error-${word}`);
  if (name !== "breaks") input.setAttribute("list", `words-${panel}`);
  const error = make("p", { id: `error-${word}`, className: "error", role: "alert" });
  return [make("label", { className: "field" }, title, input), error];
}

function levelField() {
  const select = make(
    "select",
    {},
    new Option("link by link", ""),
    new Option("line beside line", "segments"),
  );
  select.dataset.word = "links.of";
  return make("label", { className: "field" }, "Draw", select);
}

for (const [panel, title] of Object.entries(PANELS)) {
  const fields = Object.keys(FIELDS).flatMap((name) => field(panel, name));
  byId("panels").append(
    make(
      "fieldset",
      { ariaLabel: title },
      make("h2", {}, title),
      panel === "links" && levelField(),
      fields,
    ),
  );
}
for (const name of [...Object.keys(PANELS), "matrices", "commands"]) {
  document.body.append(make("datalist", { id: `words-${name}` }));
}

export const levelOf = (panel) => (panel === "links" && address.word("links.of")) || panel;

/** Offer the bank's own names in the fields, and the usual maps as buttons. */
export function offerThemes({ words, presets }) {
  for (const name of [...Object.keys(PANELS), "matrices", "commands"]) {
    offer(byId(`words-${name}`), words[levelOf(name)].map((word) => [word, ""]));
  }
  const all = Object.keys(PANELS).flatMap((panel) =>
    ["of", ...Object.keys(FIELDS)].map((name) => `${panel}.${name}`)
  );
  const none = Object.fromEntries([...all, "flows", "to"].map((word) => [word, ""]));
  const holder = byId("presets"), names = Object.keys(presets);
  if (holder.dataset.names !== String(names)) {
    holder.dataset.names = names;
    holder.replaceChildren(
      ...names.map((name) => button(name, () => address.change({ ...none, ...presets[name] }))),
    );
  }
  for (const each of holder.children) {
    each.ariaPressed = all.every((word) =>
      address.word(word) === (presets[each.textContent][word] ?? "")
    );
  }
}

const NOTHING = {};

/** Return the values for a panel's fields, and show what is wrong under each field that is. */
export async function themeOf(panel) {
  const words = Object.fromEntries(
    Object.keys(FIELDS).map((name) => [name, address.word(`${panel}.${name}`)]),
  );
  const isWanted = Object.values(words).some(Boolean);
  const answer = isWanted ? await questions[panel]({ ...words, of: levelOf(panel) }) : NOTHING;
  for (const name of Object.keys(FIELDS)) {
    const error = answer.errors?.[name] ?? (name === "size" && answer.error);
    byId(`error-${panel}.${name}`).textContent = error ? worded(error) : "";
    byId(`${panel}.${name}`).ariaInvalid = Boolean(error);
  }
  return answer;
}
