// The key to the roads' colours, and to the areas.

import { COLOURS, NO_ROUTE } from "./bands.js";
import { byId, element } from "./dom.js";
import { percentages, range } from "./format.js";

export function showLegend({ label, direction, open_at, include }, { limits, shares }, format) {
  const open = !open_at || include?.includes("closed") ? "" : include ? "open or unknown " : "open ";
  const ends = limits.map(format);
  const bands = ends.map((end, band) => (band ? range(ends[band - 1], end) : `≤ ${end}`));
  const names = [...bands, `> ${ends.at(-1)}`, open && shares?.at(-1) > 0.99999 ? "none open" : "no route"];
  const percents = shares && percentages(shares);
  const items = [...COLOURS, NO_ROUTE].map((colour, band) => {
    const item = element("li", "", names[band], element("span", "share", percents?.[band] ?? ""));
    item.style.borderColor = colour;
    return item;
  });
  const legend = byId("legend");
  const note = element("span", "share", shares ? " · share of all roads" : "");
  legend.querySelector("h2").replaceChildren(`${direction === "to" ? "To" : "From"} the nearest ${open}${label}`, note);
  legend.querySelector("ul").replaceChildren(...items);
  legend.hidden = false;
  legend.setAttribute("aria-busy", false);
}

/** Takes what `areasRequest` gave. */
export function explainAreas(asked, format) {
  const [route, { label, direction, cost } = {}] = asked ?? [];
  const key = Object.assign(byId("areas-key"), { className: route ?? "", hidden: !route });
  if (route === "catchments") {
    key.textContent = `Catchments: everywhere in one tint has the same nearest ${label}.`;
  } else if (route) {
    const costs = new Intl.ListFormat("en-GB").format(cost.map(format));
    key.textContent = `Isochrones: what lies within ${costs}, going ${direction} your point.`;
  }
}

/** Marks the legend as that of an earlier question, until the next is shown. */
export function outdateLegend() {
  byId("legend").setAttribute("aria-busy", true);
}

export function hideLegend() {
  byId("legend").hidden = true;
}
