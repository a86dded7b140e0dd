// The line above the results: a hint, or what went wrong.

import { byId, element } from "./dom.js";

const message = byId("message");

export function showHint(text) {
  message.className = "";
  message.replaceChildren(text);
}

export function showProblem(error, onLabel) {
  const text = error.code === "off_network" ? "There is no road near that point. Try closer to one." : error.message;
  const buttons = (error.suggestions ?? []).map((label) => {
    const button = element("button", "", label);
    button.addEventListener("click", () => onLabel(label));
    return button;
  });
  message.className = "problem";
  message.replaceChildren(text, element("br", ""), ...buttons);
}
