// The bands of cost, and their colours.

// Lightness rises with cost, so the order survives colour blindness and far roads shine.
export const COLOURS = ["#2f62b8", "#8468dc", "#cf66bb", "#fb8380", "#ffb454", "#faf06a"];
export const NO_ROUTE = "#8d96a3";

const METRES = [25, 50, 100, 200, 300, 500, 1000, 2000, 3000, 5000, 10000, 20000, 50000];
const SECONDS = [15, 30, 60, 120, 180, 300, 600, 900, 1200, 1800, 3600, 7200];
const BELOW_LAST_BAND = 0.85;

/** The costs to ask /coverage about. */
export const ladder = (metric) => (metric === "time" ? SECONDS : METRES);

/** Takes the rungs that suit a label, as cafés and hospitals need different scales. */
export function fittingBands(coverage) {
  const count = COLOURS.length - 1;
  const noRoute = coverage.road_km ? coverage.unreachable_km / coverage.road_km : 0;
  const enough = coverage.within.findIndex(({ share }) => share >= BELOW_LAST_BAND * (1 - noRoute));
  const end = enough < 0 ? coverage.within.length : Math.max(enough + 1, count);
  const rungs = coverage.within.slice(end - count, end);
  // The service counts all that lies within a cost, but a colour stands only for what the one before it left.
  const upTo = [...rungs.map(({ share }) => share), 1 - noRoute, 1];
  return {
    limits: rungs.map(({ cost }) => cost),
    shares: upTo.map((share, band) => Math.max(share - (upTo[band - 1] ?? 0), 0)),
  };
}

/** For a graph without lengths, whose coverage cannot be measured. */
export const plainBands = (metric) => ({ limits: ladder(metric).slice(3, 2 + COLOURS.length), shares: null });
