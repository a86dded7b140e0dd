// Isochrones and catchments, drawn between the roads and the routes.

import { element } from "./dom.js";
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
  let shown;

  function draw({ features }) {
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

  function name(shape, text) {
    const top = shape.getLatLngs().flat(2).reduce((north, point) => (point.lat > north.lat ? point : north));
    const icon = L.divIcon({ className: "limit", html: element("span", "", text), iconSize: [0, 0] });
    L.marker(top, { icon, interactive: false, keyboard: false, zIndexOffset: -1000 }).addTo(drawn);
  }

  const areas = latestOnly(draw, (error) => {
    shown = undefined;
    complain(error);
  });

  return (asked, format, version) => {
    const key = JSON.stringify([asked, version]);
    if (key === shown?.key) return;
    shown = { key, format };
    areas.cancel();
    drawn.clearLayers();
    clearProblem("areas");
    if (asked) areas.ask(...asked);
  };
}
