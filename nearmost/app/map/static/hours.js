// The fields for opening hours: which places count, and at what time.

import { byId } from "./dom.js";

export const INCLUDED = { open: undefined, at: undefined, unknown: ["unknown"], status: ["unknown", "closed"] };
const LOCAL_TIME = /^\d{4}-\d\d-\d\dT\d\d:\d\d$/;

/** The time in a zone, as the field holds it. Swedish dates are in that order. */
const timeIn = (timeZone) => new Date().toLocaleString("sv", { timeZone }).replace(" ", "T").slice(0, 16);

/** Gives a function that sets the fields to a question. An empty time is now. */
export function addHours(zone, change) {
  const [choice, time] = [byId("hours"), byId("time")];

  choice.addEventListener("change", () => {
    const times = { any: undefined, open: "now", at: time.value || timeIn(zone) };
    change({ open_at: choice.value in times ? times[choice.value] : time.value || "now", include: INCLUDED[choice.value] });
  });
  // The field reports each digit, also those of a year that is half typed.
  time.addEventListener("change", () => time.validity.valid && change({ open_at: time.value || "now" }));
  byId("now").addEventListener("click", () => change({ open_at: "now" }));

  return ({ open_at, include }) => {
    const local = LOCAL_TIME.test(open_at) ? open_at : "";
    const kinds = [local ? "at" : "open", "unknown", "status"];
    const kind = (local || open_at === "now") && kinds.find((name) => String(INCLUDED[name]) === String(include));
    const known = open_at || include ? kind : "any";
    // A link may name a time that the field cannot hold, which then gets an option of its own.
    const words = [open_at ?? [], include ?? []].flat().join(", or ");
    Object.assign(byId("linked-hours"), { hidden: Boolean(known), textContent: known ? "" : `Open ${words}` });
    choice.value = known || "linked";
    // Setting it would interrupt the typing.
    if (time.value !== local) time.value = local;
    byId("now").disabled = !local;
    byId("when").classList.toggle("unused", !open_at);
  };
}
