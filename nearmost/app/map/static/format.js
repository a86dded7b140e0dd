// Figures as people read them.

export const number = (value, digits = 0) => value.toLocaleString("en", { maximumFractionDigits: digits });

export function distance(metres) {
  return metres < 999.5 ? `${number(metres)} m` : `${number(metres / 1000, metres < 1e4 ? 2 : 1)} km`;
}

export function duration(exactSeconds) {
  const seconds = Math.round(exactSeconds);
  const minutes = Math.round(seconds / 60);
  const both = (large, largeUnit, small, smallUnit) =>
    small ? `${large} ${largeUnit} ${small} ${smallUnit}` : `${large} ${largeUnit}`;
  if (seconds < 60) return `${seconds} s`;
  if (seconds < 600) return both(Math.floor(seconds / 60), "min", seconds % 60, "s");
  return minutes < 60 ? `${minutes} min` : both(Math.floor(minutes / 60), "h", minutes % 60, "min");
}

/** A graph's own weights may be in any unit. */
export const costFormat = (metric) => ({ distance, time: duration })[metric] ?? ((cost) => number(cost, 2));

export function percent(share) {
  if (share > 1e-5 && share < 0.01) return "<1%";
  return share > 0.99 && share < 1 - 1e-5 ? ">99%" : `${number(Math.max(share, 0) * 100)}%`;
}
