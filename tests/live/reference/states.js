// Reads {place, values, times} and writes, for each value, a letter for each time, or null if the
// value is refused. The letters stand for open, closed and unknown. Times are in the zone TZ.
const OpeningHours = require("opening_hours");

const { place, values, times } = JSON.parse(require("fs").readFileSync(0, "utf8"));
const dates = times.map((time) => new Date(time));

function states(value) {
  try {
    const hours = new OpeningHours(value, place);
    return dates.map((date) => hours.getStateString(date)[0]).join("");
  } catch {
    return null;
  }
}

console.log(JSON.stringify(values.map(states)));
