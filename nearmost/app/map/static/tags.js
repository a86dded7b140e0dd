// A place's tags. Anyone may have written them, so they stay text, and only web addresses become links.

import { element } from "./dom.js";

const WEB_ADDRESS = /^https?:\/\/[^\s;]+$/i;

export function tagList(tags) {
  const pairs = Object.entries(tags ?? {});
  if (!pairs.length) return element("p", "tags", "This place has no tags.");
  return element("dl", "tags", ...pairs.flatMap(([key, value]) => [element("dt", "", key), element("dd", "", linked(value))]));
}

function linked(value) {
  if (!WEB_ADDRESS.test(value)) return value;
  return Object.assign(element("a", "", value), { href: value, target: "_blank", rel: "noopener noreferrer" });
}
