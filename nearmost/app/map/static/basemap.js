// The Leaflet map, with its controls, its credits and any background.

import { element } from "./dom.js";

const MAX_ZOOM = 19;
const OSM_COPYRIGHT = "https://www.openstreetmap.org/copyright";

export function createMap(info, background) {
  const map = L.map("map", { minZoom: 3, maxZoom: MAX_ZOOM, zoomSnap: 0.25, zoomControl: false, doubleClickZoom: false });
  map.attributionControl.setPrefix(false);
  L.control.zoom({ position: "topright" }).addTo(map);
  L.control.scale({ position: "topleft", imperial: false }).addTo(map);
  credit(map, info.attribution);
  if (background.url) {
    L.tileLayer(background.url, { maxZoom: MAX_ZOOM, opacity: 0.25, className: "background" }).addTo(map);
    credit(map, background.credit);
  }
  return map;
}

/** Gives the network's bounds, and `place`, which keeps points on both sides of 180° together. */
export function frameOf([west, south, east, north]) {
  const bounds = L.latLngBounds([south, west], [north, east < west ? east + 360 : east]);
  const middle = bounds.getCenter().lng;
  const place = (lat, lon) => L.latLng(lat, lon + 360 * Math.round((middle - lon) / 360));
  return { bounds, place };
}

function credit(map, text) {
  if (!text) return;
  const shown = element(text.includes("OpenStreetMap") ? "a" : "span", "", text);
  shown.href = OSM_COPYRIGHT;
  // Leaflet takes only HTML here, and the browser escapes the text as it writes it out.
  map.attributionControl.addAttribution(shown.outerHTML);
}
