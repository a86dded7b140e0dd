// The key to the roads' colours.

import { COLOURS, NO_ROUTE } from "./bands.js";
import { byId, element } from "./dom.js";
import { percent } from "./format.js";

export function showLegend({ label, direction, open_at, include }, { limits, shares }, format) {
  const names = [...limits.map((limit) => `≤ ${format(limit)}`), `> ${format(limits.at(-1))}`, "no route"];
  const items = [...COLOURS, NO_ROUTE].map((colour, band) => {
    const item = element("li", "", names[band], element("span", "share", shares ? percent(shares[band]) : ""));
    item.style.borderColor = colour;
    return item;
  });
  const legend = byId("legend");
  const note = element("span", "share", shares ? " · share of all roads" : "");
  const open = !open_at || include?.includes("closed") ? "" : include ? "open or unknown " : "open ";
  legend.querySelector("h2").replaceChildren(`${direction === "to" ? "To" : "From"} the nearest ${open}${label}`, note);
  legend.querySelector("ul").replaceChildren(...items);
  legend.hidden = false;
  legend.ariaBusy = false;
}

/** Marks the legend as that of an earlier question, until the next is shown. */
export function outdateLegend() {
  byId("legend").ariaBusy = true;
}

export function hideLegend() {
  byId("legend").hidden = true;
}
