// Isochrones and catchments, drawn under the roads.

import { byId, element } from "./dom.js";
import { clearProblem } from "./message.js";
import { latestOnly } from "./service.js";
import { hasPoint, pick, subjectOf } from "./state.js";

// Successive hues lie far apart, however many there are.
const GOLDEN_ANGLE = 137.5;

/** The route and the parameters that give a question's areas. Isochrones end where every other band of the legend does. */
export function areasRequest(question, limits) {
  if (question.areas === "catchments" && question.label) return ["catchments", subjectOf(question)];
  const cost = limits?.filter((_, band) => band % 2 === 0);
  if (question.areas !== "isochrones" || !cost || !hasPoint(question)) return undefined;
  // Who goes to a facility goes from the point.
  const direction = question.direction === "to" ? "from" : "to";
  return ["isochrones", { ...pick(question, ["lat", "lon", "profile", "avoid"]), direction, cost }];
}

export function addAreas(map, place, complain) {
  map.createPane("areas").style.zIndex = 350;
  const drawn = L.layerGroup().addTo(map);
  const coordsToLatLng = ([lon, lat]) => place(lat, lon);
  const waiting = byId("waiting");
  let shown;

  function draw({ features }) {
    waiting.hidden = true;
    features.forEach((feature, at) => {
      const { id, cost } = feature.properties;
      const isCatchment = id !== undefined;
      const style = isCatchment
        ? { className: "catchment", color: `hsl(${at * GOLDEN_ANGLE} 80% 70%)`, weight: 1.5, fillOpacity: 0.22 }
        : { className: "isochrone", color: "#fff", weight: 1.5, fillOpacity: 0.1 };
      const [shape] = L.geoJSON(feature, { style, coordsToLatLng, pane: "areas", interactive: isCatchment }).addTo(drawn).getLayers();
      if (!shape?.getBounds().isValid()) return;
      // Leaflet would read a string as HTML.
      if (isCatchment) shape.bindTooltip(element("span", "", feature.properties.name ?? id), { sticky: true });
      else name(shape, shown.format(cost));
    });
  }

  /** Keeps a name on the part of the outline that is in view, and clear of the controls and the legend. */
  function name(shape, text) {
    // On a hole near the point, the name would mislead.
    const outline = shape.getLatLngs().flatMap(([shell]) => shell).sort((one, other) => other.lat - one.lat);
    const icon = L.divIcon({ className: "limit", html: element("span", "", text), iconSize: [0, 0] });
    const marker = L.marker(outline[0], { icon, interactive: false, keyboard: false, zIndexOffset: -1000 });
    const move = () => {
      const middle = map.getBounds().pad(-0.2);
      marker.setLatLng(outline.find((point) => middle.contains(point)) ?? outline[0]);
    };
    marker.on("remove", () => map.off("moveend", move)).addTo(drawn);
    map.on("moveend", move);
    move();
  }

  const areas = latestOnly(draw, (error) => {
    shown = undefined;
    waiting.hidden = true;
    complain(error);
  });

  return (asked, format, version) => {
    const key = JSON.stringify([asked, version]);
    if (key === shown?.key) return;
    shown = { key, format };
    areas.cancel();
    drawn.clearLayers();
    clearProblem("areas");
    waiting.hidden = !asked;
    if (asked) areas.ask(...asked);
  };
}
