// The URL holds the question, named as /nearest names it, and after the # the view.

const DEFAULTS = { k: "3", direction: "to" };
const NAMES = ["label", "lat", "lon", "k", "direction"];

/** Values stay as they were typed: the service checks them, and says what is wrong. */
export function readQuestion(example) {
  const given = new URLSearchParams(location.search);
  const names = NAMES.filter((name) => given.get(name));
  const opening = names.length ? {} : { lat: example?.lat, lon: example?.lon };
  const asked = Object.fromEntries(names.map((name) => [name, given.get(name)]));
  return ordered({ ...DEFAULTS, label: example?.label, ...opening, ...asked });
}

export function writeQuestion(question) {
  const search = `?${new URLSearchParams(ordered(question))}`;
  if (search !== location.search) history.pushState(null, "", search + location.hash);
}

export function readView() {
  const [zoom, lat, lon] = location.hash.slice(1).split("/").map(parseFloat);
  return zoom >= 0 && Math.abs(lat) <= 90 && Math.abs(lon) <= 540 ? { zoom, centre: [lat, lon] } : null;
}

export function writeView(map) {
  const { lat, lng } = map.getCenter();
  history.replaceState(null, "", `#${map.getZoom()}/${lat.toFixed(6)}/${lng.toFixed(6)}`);
}

function ordered(question) {
  return Object.fromEntries(NAMES.filter((name) => question[name] != null).map((name) => [name, question[name]]));
}
