// Shows an answer: a row in the list, a pin and a route for each facility.

import { byId, element } from "./dom.js";
import { costFormat, distance, duration } from "./format.js";
import { scrollToMessage } from "./message.js";
import { tagList } from "./tags.js";
import { fit } from "./view.js";

const STATUS = { open: "Open", closed: "Closed", unknown: "Hours unknown" };

const FAR_FROM_ROAD_M = 50;

/** Whether the answer rests on a long leg between the point and a road. Inside a park that is found, it takes none. */
export const isFarFromRoad = ({ origin, results }) =>
  origin.snap_m > FAR_FROM_ROAD_M && (!results.length || results.some(({ cost }) => cost > 0));

/** `onOpen` gets the id of the place whose tags are shown, or nothing when they are put away. */
export function addAnswer(map, place, onOpen) {
  const drawn = L.featureGroup().addTo(map);
  const list = byId("results");

  function clear() {
    drawn.clearLayers();
    list.replaceChildren();
    outdate(false);
  }

  /** Dims what is shown, as the answer to an earlier question. */
  function outdate(isOld = true) {
    list.setAttribute("aria-busy", isOld);
    map.getContainer().classList.toggle("outdated", isOld);
  }

  function markOrigin(lat, lon) {
    const icon = L.divIcon({ className: "origin", iconSize: [20, 20] });
    L.marker(place(lat, lon), { icon, interactive: false, keyboard: false, zIndexOffset: 500 }).addTo(drawn);
  }

  function show(found, metric, { place: openId, direction }) {
    const { origin, results } = found;
    clear();
    const paths = results.map(({ path }) => path.map(([lon, lat]) => place(lat, lon)));
    const line = (path, className, weight) => L.polyline(path, { className, weight, interactive: false }).addTo(drawn);
    for (const path of paths) line(path, "casing", 8);
    if (isFarFromRoad(found)) {
      // Every route has the same leg. It is no road, and so is not drawn as one.
      const routed = paths.filter((_, at) => results[at].cost > 0);
      const legs = routed.map((path) => (direction === "to" ? [path.shift(), path[0]] : [path.pop(), path.at(-1)]));
      if (legs.length) line(legs[0], "leg", 3);
    }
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
    scrollToMessage();
    if (!isFarFromRoad(found)) parts.find(({ id }) => id === openId)?.row.scrollIntoView({ block: "nearest" });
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

  return { clear, outdate, show, bounds: () => drawn.getBounds() };
}
