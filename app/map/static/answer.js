// Shows an answer: a row in the list, a pin and a route for each facility.

import { byId, element } from "./dom.js";
import { costFormat, distance, duration } from "./format.js";

export function addAnswer(map, place, metric) {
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

  function show({ origin, results }) {
    clear();
    const paths = results.map(({ path }) => path.map(([lon, lat]) => place(lat, lon)));
    const line = (path, className, weight) => L.polyline(path, { className, weight, interactive: false }).addTo(drawn);
    for (const path of paths) line(path, "casing", 8);
    const parts = results.map((result, at) => ({
      route: line(paths[at], "route", 4),
      pin: pinOf(result, at + 1).addTo(drawn),
      row: rowOf(result, at + 1),
    }));

    function choose(chosen) {
      for (const part of parts) {
        const shown = [part.route.getElement(), part.pin.getElement(), part.row];
        for (const item of shown) item.classList.toggle("chosen", part === chosen);
        part.pin.setZIndexOffset(part === chosen ? 1000 : 0);
      }
      chosen.route.bringToFront();
    }

    for (const part of parts) {
      part.row.addEventListener("click", () => {
        choose(part);
        fit(part.route.getBounds().extend(part.pin.getLatLng()));
      });
      part.pin.on("click", () => {
        choose(part);
        part.row.scrollIntoView({ block: "nearest" });
      });
    }
    list.replaceChildren(...parts.map(({ row }) => row));
    markOrigin(origin.lat, origin.lon);
    if (parts.length) choose(parts[0]);
  }

  function pinOf(result, rank) {
    const icon = L.divIcon({ className: "pin", html: element("span", "rank", rank), iconSize: [26, 26] });
    const pin = L.marker(place(result.lat, result.lon), { icon, keyboard: false });
    // Leaflet would read a string as HTML.
    return pin.bindTooltip(element("span", "", result.name ?? result.id), { direction: "top", offset: [0, -14] });
  }

  function rowOf(result, rank) {
    const [other, format] = metric === "distance" ? [result.duration_s, duration] : [result.distance_m, distance];
    const cells = {
      rank,
      name: result.name ?? "Unnamed",
      cost: costFormat(metric)(result.cost),
      id: result.id,
      other: other === null ? "" : format(other),
    };
    const spans = Object.entries(cells).map(([kind, text]) => element("span", kind, text));
    return element("li", "", element("button", "", ...spans));
  }

  function fit(bounds, maxZoom = 17) {
    // The legend covers the foot of the map.
    map.fitBounds(bounds, { paddingTopLeft: [30, 30], paddingBottomRight: [30, 110], maxZoom, animate: false });
  }

  /** Moves the map only if some of the answer is out of sight. */
  function reveal() {
    if (!map.getBounds().contains(drawn.getBounds())) fit(drawn.getBounds(), map.getZoom());
  }

  /** Shows the answer among its surroundings, and as little as it can of the void beyond them. */
  function frame(network) {
    fit(drawn.getBounds(), 16);
    if (map.getZoom() >= map.getBoundsZoom(network, true)) map.panInsideBounds(network, { animate: false });
    reveal();
  }

  return { clear, show, reveal, frame };
}
