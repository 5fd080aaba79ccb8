// Asking the server, and following the bank. viewer/payloads.py has the form of the answers.

import { word } from "./address.js";

const TYPES = { f8: Float64Array, i4: Int32Array, u1: Uint8Array };
const RETRY_MS = 1000;
const headers = { "X-Token": new URLSearchParams(location.search).get("token") };
let stamp = ""; // changes whenever the bank does

/** The server cannot be reached, or no longer knows this page. */
export class Lost extends Error {}

function unpacked(bytes) {
  const size = new DataView(bytes).getUint32(0, true);
  return JSON.parse(
    new TextDecoder().decode(new Uint8Array(bytes, 4, size)),
    (_, value) => (value?.$ ? new TYPES[value.$](bytes, 4 + size + value.at, value.size) : value),
  );
}

async function request(path, options = {}) {
  let response, bytes;
  try {
    response = await fetch(`/bank/${path}`, { headers, cache: "no-store", ...options });
    bytes = await response.arrayBuffer();
  } catch {
    throw new Lost("The connection is lost, so this map may be out of date. Trying again…");
  }
  if (response.ok) return unpacked(bytes);
  if (response.status === 403) throw new Lost(new TextDecoder().decode(bytes));
  const hint = "its terminal may say more";
  return { error: { cause: `the server has failed, with status ${response.status}`, hint } };
}

const query = (words) =>
  new URLSearchParams({ scenario: word("scenario"), against: word("against"), ...words });

/** Return the answer to a question about the scenario in view. It may be `{ error }`. */
export const ask = (name, words = {}) => request(`${name}?${query(words)}`);

/** Ask for a change to the bank. */
export async function post(name, words) {
  const answer = await request(name, { method: "POST", body: query(words) });
  stamp = (await request("change")).stamp;
  return answer;
}

/** Return a function like `ask`, which gives its last answer again while that still holds. */
export function remembering(name) {
  let last = {};
  return async (words = {}) => {
    const key = `${stamp} ${query(words)}`;
    if (last.key !== key) last = { key, answer: await ask(name, words) };
    return last.answer;
  };
}

/** Call `changed` now and whenever the bank changes, and `lost` while the server does not answer. */
export async function follow(changed, lost) {
  for (let seen = "";;) {
    try {
      const answer = await request(`change?${new URLSearchParams({ stamp: seen })}`);
      if (answer.error) throw new Lost("The server cannot read the bank. Trying again…");
      if (answer.stamp === seen) continue;
      seen = stamp = answer.stamp;
      changed();
    } catch (error) {
      if (!(error instanceof Lost)) throw error;
      seen = "";
      lost(error.message);
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}
