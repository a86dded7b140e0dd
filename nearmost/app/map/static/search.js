// The search box, and its list of matching labels.

import { byId, element } from "./dom.js";
import { number } from "./format.js";
import { latestOnly } from "./service.js";

const SHOWN = 8;

export const typedLabel = () => byId("label").value.trim();

/** `onLeave` gets the element that took the focus. Whatever was typed is still in the box then. */
export function addSearch(onChoice, onLeave, onError, profile) {
  const input = byId("label");
  const list = byId("suggestions");
  const matches = latestOnly((page) => show(page.labels), onError);
  let labels = [];
  let active = -1;

  function show(found) {
    labels = found;
    list.replaceChildren(...labels.map(option));
    list.hidden = !labels.length;
    input.setAttribute("aria-expanded", !list.hidden);
    activate(-1);
  }

  function option({ label, count }, position) {
    const item = element("li", "", element("span", "", label), element("span", "count", number(count)));
    item.id = `suggestion-${position}`;
    item.setAttribute("role", "option");
    item.addEventListener("click", () => choose(label));
    return item;
  }

  function activate(position) {
    active = position;
    [...list.children].forEach((item, at) => item.setAttribute("aria-selected", at === active));
    input.setAttribute("aria-activedescendant", list.children[active]?.id ?? "");
  }

  function close() {
    matches.cancel();
    show([]);
  }

  function choose(label) {
    close();
    if (label) onChoice(label);
    // A phone's keyboard would hide the answer.
    if (matchMedia("(pointer: coarse)").matches) input.blur();
  }

  const suggest = (q) => matches.ask("labels", { q, limit: SHOWN, profile: profile() });
  const keys = {
    ArrowDown: () => (labels.length ? activate((active + 1) % labels.length) : suggest(input.value)),
    ArrowUp: () => activate((active > 0 ? active : labels.length) - 1),
    Enter: () => choose(labels[active]?.label ?? typedLabel()),
    Escape: close,
  };
  input.addEventListener("keydown", (event) => {
    if (event.isComposing || !keys[event.key]) return;
    event.preventDefault();
    keys[event.key]();
  });
  input.addEventListener("input", () => {
    activate(-1);
    suggest(input.value);
  });
  input.addEventListener("focus", () => {
    input.select();
    suggest("");
  });
  input.addEventListener("blur", ({ relatedTarget }) => {
    close();
    // Going to another window is not leaving the box.
    if (document.activeElement !== input) onLeave(relatedTarget);
  });
  // Otherwise the box loses the focus, and the list closes before the click lands.
  list.addEventListener("mousedown", (event) => event.preventDefault());
}
