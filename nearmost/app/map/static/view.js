// Where the map looks.

// The legend covers the foot of the map.
const PADDING = { paddingTopLeft: [30, 30], paddingBottomRight: [30, 110], animate: false };
const STREET_ZOOM = 16;

export const fit = (map, bounds, maxZoom = STREET_ZOOM + 1) => map.fitBounds(bounds, { ...PADDING, maxZoom });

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
  for (const corner of [answer.getSouthWest(), answer.getNorthEast()]) map.panInside(corner, PADDING);
}
