// The URL holds the question, named as /nearest names it, then what else is shown, and after the # the view.

const DEFAULTS = { k: "3", direction: "to" };
const ASKED = ["label", "lat", "lon", "k", "direction", "profile", "open_at", "include", "avoid", "where"];
const REPEATABLE = ["include", "where"];
const NAMES = [...ASKED, "areas", "place"];

export const pick = (question, names) =>
  Object.fromEntries(names.filter((name) => question[name] != null).map((name) => [name, question[name]]));

/** The parameters of /nearest. */
export const askedOf = (question) => ({ ...pick(question, ASKED), tags: true });

/** What decides the cost from every road, wherever one asks from. */
export const subjectOf = (question) => pick(question, ["label", "direction", "profile", "open_at", "include", "avoid", "where"]);

export const hasPoint = ({ lat, lon }) => (lat ?? lon) !== undefined;

/** Values stay as they were typed: the service checks them, and says what is wrong. */
export function readQuestion(example) {
  const given = new URLSearchParams(location.search);
  const names = NAMES.filter((name) => given.get(name));
  const asked = Object.fromEntries(names.map((name) => [name, REPEATABLE.includes(name) ? given.getAll(name) : given.get(name)]));
  const opening = asked.label || hasPoint(asked) ? {} : { lat: example?.lat, lon: example?.lon };
  return pick({ ...DEFAULTS, label: example?.label, ...opening, ...asked }, NAMES);
}

/** `step` is false for a change too small for the Back button to stop at. */
export function writeQuestion(question, step = true) {
  const pairs = Object.entries(pick(question, NAMES)).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  const search = `?${new URLSearchParams(pairs)}`;
  if (search !== location.search) history[step ? "pushState" : "replaceState"](null, "", search + location.hash);
}

export function readView() {
  const [zoom, lat, lon] = location.hash.slice(1).split("/").map(parseFloat);
  return zoom >= 0 && Math.abs(lat) <= 90 && Math.abs(lon) <= 540 ? { zoom, centre: [lat, lon] } : null;
}

export function writeView(map) {
  const { lat, lng } = map.getCenter();
  history.replaceState(null, "", `#${map.getZoom()}/${lat.toFixed(6)}/${lng.toFixed(6)}`);
}
