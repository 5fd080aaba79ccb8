// The field that finds nodes, links, lines and streets.

import { byId, make } from "./dom.js";
import { map } from "./map.js";
import { highlight } from "./marks.js";
import { bringIntoView, goTo } from "./selection.js";
import { ask } from "./server.js";

const input = byId("search"), list = byId("found");
let found = [], current = 0, asked = Promise.resolve();

function show(isOpen) {
  list.hidden = !isOpen;
  input.ariaExpanded = isOpen;
  Array.from(list.children).forEach((item, at) => item.ariaSelected = at === current);
  input.setAttribute("aria-activedescendant", isOpen && found.length ? `found-${current}` : "");
  list.children[current]?.scrollIntoView({ block: "nearest" });
}

/** Let the field work on whichever network a function returns. */
export function startSearch(currentNetwork) {
  function choose({ kind, name, rows }) {
    const network = currentNetwork(), isStreet = rows.length > 1;
    goTo(network, kind, name);
    if (isStreet) bringIntoView(network, { links: Array.from(rows), nodes: [] });
    map.paint("found", isStreet ? highlight(network, rows, [], false) : null);
    map.canvas.focus();
  }

  async function search() {
    const text = input.value, answer = text.trim() ? await ask("search", { text }) : {};
    if (text !== input.value) return;
    [found, current] = [answer.found ?? [], 0];
    const item = (entry, at) => {
      const { kind, name, rows, about } = entry;
      const [title, more] = rows.length > 1
        ? [about, `${rows.length} links`]
        : [`${kind} ${name}`, about];
      const properties = { id: `found-${at}`, role: "option", onpointerdown: () => choose(entry) };
      return make("li", properties, `${title} `, make("span", { className: "quiet" }, more));
    };
    const none = make("li", { className: "quiet" }, "Nothing has that number or name.");
    list.replaceChildren(...(found.length ? found.map(item) : [none]));
    show(text.trim() !== "");
  }

  input.oninput = () => asked = search();
  input.onblur = () => show(false);
  input.onkeydown = async (event) => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && found.length) {
      event.preventDefault();
      current = (current + step + found.length) % found.length;
      show(true);
    } else if (event.key === "Enter") {
      await asked;
      if (found.length) choose(found[current]);
    }
  };
}
