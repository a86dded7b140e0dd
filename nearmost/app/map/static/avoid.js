// The area to avoid: a box that is dragged out, or given by two corners with clicks, taps or Enter.

import { byId } from "./dom.js";
import { showPrompt } from "./message.js";

const SMALLEST_PIXELS = 8;

export function addAvoid(map, place, onChange) {
  const button = byId("avoid");
  const surface = byId("drawing");
  const box = L.rectangle([[0, 0], [0, 0]], { className: "avoided", weight: 2, interactive: false });
  let avoided, corner;

  const isDrawing = () => !surface.hidden;

  function show(text) {
    avoided = text;
    corner = undefined;
    surface.hidden = true;
    showPrompt();
    button.textContent = avoided ? "Remove area" : "Avoid area";
    button.classList.toggle("set", Boolean(avoided));
    const sides = avoided?.split(",").map(Number) ?? [];
    const [west, south, east, north] = sides;
    if (sides.length === 4 && sides.every(Number.isFinite)) box.setBounds([place(south, west), place(north, east)]).addTo(map);
    else box.remove();
  }

  function begin() {
    surface.hidden = false;
    button.textContent = "Cancel";
    showPrompt("Drag across the area to avoid, or tap two opposite corners. With keys: arrows, and Enter at each corner.");
    map.getContainer().focus();
  }

  function stretch(point) {
    if (corner) box.setBounds([corner, point]).addTo(map);
  }

  function mark(point) {
    corner ??= point;
    stretch(point);
    const { x, y } = map.project(point).subtract(map.project(corner));
    if (Math.min(Math.abs(x), Math.abs(y)) < SMALLEST_PIXELS) return;
    const ends = [box.getBounds().getSouthWest().wrap(), box.getBounds().getNorthEast().wrap()];
    onChange(ends.flatMap(({ lng, lat }) => [lng.toFixed(6), lat.toFixed(6)]).join(","));
  }

  button.addEventListener("click", () => (isDrawing() ? show(avoided) : avoided ? onChange(undefined) : begin()));
  addEventListener("keydown", ({ key }) => key === "Escape" && isDrawing() && show(avoided));
  map.on("move", () => stretch(map.getCenter()));
  // The surface lies over the map, so that a drag neither pans it nor asks from there.
  const listen = (name, act) =>
    surface.addEventListener(name, (event) => event.isPrimary && event.button <= 0 && act(map.mouseEventToLatLng(event), event));
  listen("pointerdown", (point, event) => {
    surface.setPointerCapture(event.pointerId);
    corner ??= point;
  });
  listen("pointermove", stretch);
  listen("pointerup", mark);
  // Or the click that follows a tap would land on the map, once the surface has gone.
  surface.addEventListener("touchend", (event) => event.preventDefault());

  return { show, isDrawing, mark };
}
