// The layer of roads, fetched tile by tile for what is in view.

import { get } from "./service.js";
import { paintTile, readTile, TILE_PIXELS } from "./tile.js";

/** Gives a function that colours the roads for a label, or with no `limits` draws them plain. */
export function addRoads(map, onError) {
  // Above the areas, whose tints would falsify the colours of the legend.
  map.createPane("roads").style.zIndex = 360;
  let layer;
  return (question, limits) => {
    layer?.remove();
    layer = new RoadLayer({ question, limits, onError }).addTo(map);
  };
}

const RoadLayer = L.GridLayer.extend({
  options: { tileSize: TILE_PIXELS, className: "roads", pane: "roads", updateWhenZooming: false, keepBuffer: 1 },

  initialize(options) {
    L.setOptions(this, options);
    this.on("tileunload", ({ tile }) => tile.download.abort());
  },

  createTile({ x, y, z }, done) {
    const { question, limits, onError } = this.options;
    const canvas = document.createElement("canvas");
    const { signal } = (canvas.download = new AbortController());
    // Between two zoom levels Leaflet stretches the tiles, which would blur them.
    const stretch = Math.max(2 ** (this._map.getZoom() - z), 1);
    // Leaflet counts zoom levels in tiles of 256 pixels, and these are twice as wide.
    get("map/roads", { ...question, zoom: z - 1, x, y }, signal, "arrayBuffer")
      .then((buffer) => {
        paintTile(canvas, readTile(buffer), limits, z, stretch);
        done(null, canvas);
      })
      .catch((error) => {
        if (signal.aborted) return;
        onError(error);
        done(error, canvas);
      });
    return canvas;
  },
});
