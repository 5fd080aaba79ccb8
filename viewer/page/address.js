// The view, as words in the page's address. So it can be bookmarked, and Back goes to the last one.

const listeners = [];
const current = () => new URLSearchParams(location.hash.slice(1));

export const word = (name, usual = "") => current().get(name) ?? usual;
export const isEmpty = () => !location.hash;
export const onChange = (listener) => listeners.push(listener);
const tell = () => listeners.forEach((listener) => listener());

function spelt(changes) {
  const words = current();
  for (const [name, value] of Object.entries(changes)) {
    if (value) words.set(name, value);
    else words.delete(name);
  }
  return `#${words}`;
}

/** Change some words, and show the new view. An empty word is left out. */
export function change(changes) {
  if (spelt(changes) !== (location.hash || "#")) history.pushState(null, "", spelt(changes));
  tell();
}

/** Change some words for a view that is already shown, and is not worth going back to. */
export const note = (changes) => history.replaceState(null, "", spelt(changes));

const fields = () => document.querySelectorAll("[data-word]");

/** Put the words into the fields that stand for them, except where the user is typing. */
export function fillFields() {
  for (const field of fields()) {
    if (field.dataset.isTyped) continue;
    field.value = word(field.dataset.word, field.defaultValue ?? "");
  }
}

document.addEventListener("input", ({ target }) => {
  if (target.dataset.word) target.dataset.isTyped = "yes";
});
document.addEventListener("change", ({ target }) => {
  if (!target.dataset.word) return;
  delete target.dataset.isTyped;
  change({ [target.dataset.word]: target.value.trim() });
});
document.addEventListener("focusout", ({ target }) => delete target.dataset?.isTyped);
addEventListener("popstate", tell);
