// The line above the results: what went wrong, or else a hint.

import { byId, element } from "./dom.js";

const message = byId("message");
// Each part of the page has its own, so that the success of one does not hide the failure of another.
const problems = new Map();
let hints = [];
let prompt;

/** Each has a `text`, and may be a `caution`, and have an `offer`: the words of a button, and what it does. */
export function showHints(...shown) {
  hints = shown;
  draw();
}

/** An instruction, which hides the rest until it is taken back with no `text`. */
export function showPrompt(text) {
  prompt = text;
  draw();
  if (text) scrollToMessage();
}

export function showProblem(part, error, onLabel) {
  const text = error.code === "off_network" ? "There is no road near that point. Try closer to one." : error.message;
  const buttons = (error.suggestions ?? []).map((label) => buttonFor(label, () => onLabel(label)));
  problems.set(part, { text: error.mayPass ? `${text} Trying again…` : text, buttons });
  draw();
  scrollToMessage();
}

function buttonFor(words, act) {
  const button = element("button", "", words);
  button.addEventListener("click", act);
  return button;
}

export function scrollToMessage() {
  message.parentElement.scrollTop = 0;
}

export function clearProblem(part) {
  if (problems.delete(part)) draw();
}

function draw() {
  const distinct = new Map([...problems.values()].map(({ text, buttons }) => [text, buttons]));
  const lines = [...distinct].map(([text, buttons]) => element("div", "", element("p", "", text), ...buttons));
  message.className = prompt ? "prompt" : lines.length ? "problem" : "";
  message.replaceChildren(...(prompt ? [prompt] : lines.length ? lines : hints.map(hintLine)));
}

const hintLine = ({ text, caution, offer }) =>
  element("div", caution ? "caution" : "", element("p", "", text), offer ? buttonFor(...offer) : "");
