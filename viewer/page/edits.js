// Sending edits, which are console commands; undo and redo; the macro; and the network check.

import * as address from "./address.js";
import { byId, download, make, table, worded } from "./dom.js";
import { goTo } from "./selection.js";
import { ask, Lost, post } from "./server.js";

let state = {}, changed = () => {};

/** Return a name or a value as one word of a command. */
export const quoted = (text) =>
  /^[\w@#+.-]+$/.test(text) ? text : `'${text.replaceAll("'", `'"'"'`)}'`;

export function tell(command, text, className = "", notes = []) {
  const first = make("p", { className }, command && make("code", {}, command), text);
  const warning = (note) => make("p", { className: "error" }, `Warning: ${note}.`);
  byId("outcome").replaceChildren(first, ...notes.map(warning));
}

async function send(name, words) {
  byId("map").ariaBusy = true;
  tell(words.command, "…", "quiet");
  let answer;
  try {
    answer = await post(name, words);
  } catch (error) {
    if (!(error instanceof Lost)) throw error;
    answer = {
      error: { cause: "the connection is lost", hint: "`history` tells whether this was done" },
    };
  }
  if (answer.error) tell(words.command, worded(answer.error), "error");
  else tell(answer.command, answer.summary, "", answer.notes);
  await changed();
  return answer.error ? null : answer;
}

/** Do an edit, and show its command and its outcome. Return the answer, or null if it is refused. */
export const obey = (command) => send("edit", { command });

export const takeBack = (word) =>
  state[word] && send("take-back", { word, step: state[word].step });

/** Put the start of a command into the field, for the user to finish. */
export function suggest(text) {
  address.change({ tab: "edit" });
  Object.assign(byId("command"), { value: text }).focus();
}

export function showEdits(given) {
  state = given;
  for (const word of ["undo", "redo"]) {
    byId(word).disabled = !state[word] || state.isReadOnly;
    byId(word).title = state[word]?.command ?? "";
  }
  byId("refusal").textContent = state.refusal && `Nothing can be edited, since ${state.refusal}.`;
  byId("editing").disabled = Boolean(state.refusal);
  byId("macro").disabled = !state.commands.length;
  byId("commands").replaceChildren(...state.commands.map((command) => make("li", {}, command)));
}

async function check(network) {
  const { faults, count, error } = await ask("faults");
  if (error) {
    return byId("faults").replaceChildren(make("p", { className: "error" }, worded(error)));
  }
  const at = Array.from(
    faults.i,
    (i, row) => (faults.j[row] ? `${i}-${faults.j[row]}` : String(i)),
  );
  const show = (row) => goTo(network(), faults.j[row] ? "link" : "node", at[row]);
  const more = count > at.length ? `; the first ${at.length} are listed` : "";
  const summary = make("p", {}, `The check finds ${count || "no"} fault(s)${more}.`);
  const what = faults.fault.map((kind, row) => `${kind}: ${faults.detail[row]}`);
  byId("faults").replaceChildren(summary, count ? table({ at, fault: what }, { at: show }) : "");
}

/** Start the panel's buttons. `refresh` shows the bank anew, and `network` returns the one shown. */
export function startEdits(refresh, network) {
  changed = refresh;
  for (const word of ["undo", "redo"]) byId(word).onclick = () => takeBack(word);
  byId("macro").onclick = () => download("project.mac", new Blob([state.macro]));
  byId("check").onclick = () => check(network);
  byId("command-form").onsubmit = async (event) => {
    event.preventDefault();
    if (byId("command").value.trim() && await obey(byId("command").value)) {
      byId("command").value = "";
    }
  };
}
