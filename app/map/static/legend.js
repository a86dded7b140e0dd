// The key to the roads' colours.

import { COLOURS, NO_ROUTE } from "./bands.js";
import { byId, element } from "./dom.js";
import { percent } from "./format.js";

export function showLegend({ label, direction }, { limits, shares }, format) {
  const names = [...limits.map((limit) => `≤ ${format(limit)}`), `> ${format(limits.at(-1))}`, "no route"];
  const items = [...COLOURS, NO_ROUTE].map((colour, band) => {
    const item = element("li", "", names[band], element("span", "share", shares ? percent(shares[band]) : ""));
    item.style.borderColor = colour;
    return item;
  });
  const legend = byId("legend");
  const note = element("span", "share", shares ? " · share of all roads" : "");
  legend.querySelector("h2").replaceChildren(`${direction === "to" ? "To" : "From"} the nearest ${label}`, note);
  legend.querySelector("ul").replaceChildren(...items);
  legend.hidden = false;
}

export function hideLegend() {
  byId("legend").hidden = true;
}
