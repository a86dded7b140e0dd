// Reads a tile of roads, as app/map/roads.py writes it, and paints it.

import { COLOURS, NO_ROUTE } from "./bands.js";

export const TILE_PIXELS = 512;
const EXTENT = 4096;
const UNMEASURED = "#46526e";
const LINES_PER_STROKE = 256;

export function readTile(buffer) {
  const count = new DataView(buffer).getUint32(0, true);
  return {
    costs: new Float32Array(buffer, 4, 2 * count),
    lines: new Int16Array(buffer, 4 + 8 * count, 4 * count),
    facilities: new Int16Array(buffer, 4 + 16 * count),
  };
}

/** Without `limits` the roads are plain. */
export function paintTile(canvas, tile, limits, zoom, stretch) {
  const pixel = EXTENT / TILE_PIXELS;
  canvas.width = canvas.height = Math.round(TILE_PIXELS * Math.min(devicePixelRatio * stretch, 2));
  const pen = canvas.getContext("2d");
  pen.scale(canvas.width / EXTENT, canvas.width / EXTENT);
  pen.lineWidth = pixel * Math.min(Math.max(1.25 ** (zoom - 13), 0.8), 4);
  pen.lineCap = "round";
  if (limits) {
    const { bands, noRoute } = sortIntoBands(tile, limits);
    bands.forEach((lines, band) => stroke(pen, lines, COLOURS[band]));
    pen.setLineDash([pen.lineWidth / 4, pen.lineWidth * 2.5]);
    stroke(pen, noRoute, NO_ROUTE);
    pen.setLineDash([]);
  } else {
    stroke(pen, tile.lines, UNMEASURED);
  }
  paintDots(pen, tile.facilities, pixel * Math.min(Math.max(1.25 ** (zoom - 8), 1.6), 5.5));
}

/** Cuts each line where its cost passes a limit. */
function sortIntoBands({ lines, costs }, limits) {
  const bands = COLOURS.map(() => []);
  const noRoute = [];
  for (let line = 0; line < costs.length / 2; line++) {
    const near = costs[2 * line] <= costs[2 * line + 1] ? 2 * line : 2 * line + 1;
    const far = near ^ 1;
    const endX = lines[2 * far], endY = lines[2 * far + 1];
    let x = lines[2 * near], y = lines[2 * near + 1], cost = costs[near];
    if (cost === Infinity) {
      noRoute.push(x, y, endX, endY);
      continue;
    }
    let band = 0;
    while (band < limits.length && cost > limits[band]) band++;
    for (; band < limits.length && costs[far] > limits[band]; band++) {
      const share = (limits[band] - cost) / (costs[far] - cost);
      bands[band].push(x, y, (x += share * (endX - x)), (y += share * (endY - y)));
      cost = limits[band];
    }
    bands[band].push(x, y, endX, endY);
  }
  return { bands, noRoute };
}

function stroke(pen, lines, colour) {
  pen.strokeStyle = colour;
  // A browser fills many small paths sooner than one that is very large.
  for (let first = 0; first < lines.length; first += 4 * LINES_PER_STROKE) {
    pen.beginPath();
    for (let at = first; at < Math.min(first + 4 * LINES_PER_STROKE, lines.length); at += 4) {
      pen.moveTo(lines[at], lines[at + 1]);
      pen.lineTo(lines[at + 2], lines[at + 3]);
    }
    pen.stroke();
  }
}

function paintDots(pen, dots, radius) {
  const theme = getComputedStyle(document.documentElement);
  pen.fillStyle = theme.getPropertyValue("--accent");
  pen.strokeStyle = theme.getPropertyValue("--ground");
  pen.lineWidth = radius / 2.5;
  for (let at = 0; at < dots.length; at += 2) {
    pen.beginPath();
    pen.arc(dots[at], dots[at + 1], radius, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
  }
}
