// The line above the results: what went wrong, or else a hint.

import { byId, element } from "./dom.js";

const message = byId("message");
// Each part of the page has its own, so that the success of one does not hide the failure of another.
const problems = new Map();
let hint = "";
let prompt;

export function showHint(text) {
  hint = text;
  draw();
}

/** An instruction, which hides the rest until it is taken back with no `text`. */
export function showPrompt(text) {
  prompt = text;
  draw();
}

export function showProblem(part, error, onLabel) {
  const text = error.code === "off_network" ? "There is no road near that point. Try closer to one." : error.message;
  const buttons = (error.suggestions ?? []).map((label) => {
    const button = element("button", "", label);
    button.addEventListener("click", () => onLabel(label));
    return button;
  });
  problems.set(part, { text, buttons });
  draw();
}

export function clearProblem(part) {
  if (problems.delete(part)) draw();
}

function draw() {
  const distinct = new Map([...problems.values()].map(({ text, buttons }) => [text, buttons]));
  const lines = [...distinct].map(([text, buttons]) => element("div", "", element("p", "", text), ...buttons));
  message.className = prompt ? "prompt" : lines.length ? "problem" : "";
  message.replaceChildren(...(message.className === "problem" ? lines : [prompt ?? hint]));
}
