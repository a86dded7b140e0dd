// Where the map looks.

import { byId } from "./dom.js";

const STREET_ZOOM = 16;

// The legend covers the foot of the map, or soon will.
function padding() {
  const foot = Math.max(byId("legend").offsetHeight + 40, 110);
  return { paddingTopLeft: [30, 30], paddingBottomRight: [30, Math.min(foot, byId("map").offsetHeight / 2)], animate: false };
}

export const fit = (map, bounds, maxZoom = STREET_ZOOM + 1) => map.fitBounds(bounds, { ...padding(), maxZoom });

/** Moves the map only if some of `bounds` is out of sight. */
export function reveal(map, bounds) {
  if (!map.getBounds().contains(bounds)) fit(map, bounds, map.getZoom());
}

const fillingZoom = (map, network) => map.getBoundsZoom(network, true);

export const fill = (map, network) => map.setView(network.getCenter(), fillingZoom(map, network), { animate: false });

/** Shows an answer among its surroundings, and as little as it can of the void beyond them. */
export function frame(map, answer, network) {
  const filling = fillingZoom(map, network);
  fit(map, answer, Math.max(STREET_ZOOM, filling));
  if (map.getZoom() > filling) map.panInsideBounds(network, { animate: false });
  else map.panTo(network.getCenter(), { animate: false });
  for (const corner of [answer.getSouthWest(), answer.getNorthEast()]) map.panInside(corner, padding());
}
