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

/** Gives shares of one whole as percentages that add up to 100: those that rounding down cut most are rounded up. */
export function percentages(shares) {
  const whole = shares.map((share) => Math.floor(share * 100));
  const cut = (at) => shares[at] * 100 - whole[at];
  const missing = 100 - whole.reduce((sum, part) => sum + part);
  const raised = [...shares.keys()].sort((one, other) => cut(other) - cut(one)).slice(0, missing);
  return whole.map((part, at) => part + raised.includes(at)).map((part, at) => (!part && shares[at] > 1e-5 ? "<1%" : `${part}%`));
}

/** Joins two figures, and names a unit that they share only once. */
export function range(from, to) {
  const [, figure, unit] = from.match(/^(\S+)( \S+)$/) ?? [];
  return `${unit && to.match(/^\S+( \S+)$/)?.[1] === unit ? figure : from}–${to}`;
}
