// Shows an answer: a row in the list, a pin and a route for each facility.

import { byId, element } from "./dom.js";
import { costFormat, distance, duration } from "./format.js";
import { tagList } from "./tags.js";
import { fit } from "./view.js";

const STATUS = { open: "Open", closed: "Closed", unknown: "Hours unknown" };

export function hintFor({ label, results }, { direction, open_at, include, avoid }) {
  if (results.length) return "Click the map to ask from there, or a place for its tags.";
  const route = direction === "to" ? "from this point to any" : "to this point from any";
  const open = open_at && !include?.includes("closed") ? ` that ${include ? "may" : "is known to"} be open` : "";
  return `No route leads ${route} ${label}${open}${avoid ? " without entering the avoided area" : ""}.`;
}

/** `onOpen` gets the id of the place whose tags are shown, or nothing when they are put away. */
export function addAnswer(map, place, onOpen) {
  const drawn = L.featureGroup().addTo(map);
  const list = byId("results");

  function clear() {
    drawn.clearLayers();
    list.replaceChildren();
  }

  function markOrigin(lat, lon) {
    const icon = L.divIcon({ className: "origin", iconSize: [20, 20] });
    L.marker(place(lat, lon), { icon, interactive: false, keyboard: false, zIndexOffset: 500 }).addTo(drawn);
  }

  function show({ origin, results }, metric, openId) {
    clear();
    const paths = results.map(({ path }) => path.map(([lon, lat]) => place(lat, lon)));
    const line = (path, className, weight) => L.polyline(path, { className, weight, interactive: false }).addTo(drawn);
    for (const path of paths) line(path, "casing", 8);
    const parts = results.map((result, at) => ({
      route: line(paths[at], "route", 4),
      pin: pinOf(result, at + 1).addTo(drawn),
      row: rowOf(result, at + 1, metric),
      id: result.id,
    }));

    function choose(chosen) {
      for (const part of parts) {
        const shown = [part.route.getElement(), part.pin.getElement(), part.row];
        for (const item of shown) item.classList.toggle("chosen", part === chosen);
        part.pin.setZIndexOffset(part === chosen ? 1000 : 0);
      }
      chosen.route.bringToFront();
    }

    function open(id) {
      openId = id;
      for (const part of parts) {
        const [button, tags] = part.row.children;
        tags.hidden = part.id !== id;
        button.setAttribute("aria-expanded", !tags.hidden);
      }
    }

    function select(part, id) {
      choose(part);
      open(id);
      onOpen(id);
      part.row.scrollIntoView({ block: "nearest" });
    }

    for (const part of parts) {
      part.row.firstChild.addEventListener("click", () => {
        select(part, part.id === openId ? undefined : part.id);
        fit(map, part.route.getBounds().extend(part.pin.getLatLng()));
      });
      part.pin.on("click", () => select(part, part.id));
    }
    list.replaceChildren(...parts.map(({ row }) => row));
    markOrigin(origin.lat, origin.lon);
    open(openId);
    if (parts.length) choose(parts.find(({ id }) => id === openId) ?? parts[0]);
  }

  function pinOf(result, rank) {
    const icon = L.divIcon({ className: "pin", html: element("span", "rank", rank), iconSize: [44, 44] });
    const pin = L.marker(place(result.lat, result.lon), { icon, keyboard: false });
    // Leaflet would read a string as HTML.
    return pin.bindTooltip(element("span", "", result.name ?? result.id), { direction: "top", offset: [0, -14] });
  }

  function rowOf(result, rank, metric) {
    const [other, format] = metric === "distance" ? [result.duration_s, duration] : [result.distance_m, distance];
    const cells = {
      rank,
      name: result.name ?? "Unnamed",
      cost: costFormat(metric)(result.cost),
      id: result.id,
      other: other === null ? "" : format(other),
    };
    const spans = Object.entries(cells).map(([kind, text]) => element("span", kind, text));
    if (result.status) spans.push(element("span", `status ${result.status}`, STATUS[result.status]));
    return element("li", "", element("button", "", ...spans), tagList(result.tags));
  }

  return { clear, show, bounds: () => drawn.getBounds() };
}
