// What a visitor should know about an answer, and above all why it is empty.

import { isFarFromRoad } from "./answer.js";
import { distance } from "./format.js";
import { INCLUDED } from "./hours.js";
import { get } from "./service.js";
import { askedOf } from "./state.js";

/** Gives what `showHints` takes. `change` alters the question. */
export async function hintsFor(found, question, change, signal) {
  const hints = (found.warnings ?? []).map((text) => ({ text, caution: true }));
  if (isFarFromRoad(found)) {
    const counted = found.results.length ? " The figures count the dotted line as a walk, even over water." : "";
    hints.push({ text: `This point is far from a road: ${distance(found.origin.snap_m)}.${counted}`, caution: true });
  }
  if (!found.results.length) hints.push(await whyNone(question, change, signal));
  if (question.where) {
    const offer = ["Drop the filter", () => change({ where: undefined })];
    hints.push({ text: `Only places with ${question.where.join(" and ")} count.`, offer });
  }
  return hints.length ? hints : [{ text: "Click the map to ask from there, or a place for its tags." }];
}

/** An empty answer gives no reason, so this drops one condition after another until something is found. */
async function whyNone(question, change, signal) {
  const { label, direction, open_at, include, avoid, where } = question;
  const findsWith = async (changes) => (await get("nearest", { ...askedOf({ ...question, ...changes }), k: 1 }, signal)).results.length;
  const anyHours = { open_at: undefined, include: undefined };
  const round = avoid ? " without entering the avoided area" : "";
  const when = open_at === "now" ? "now" : "at that time";
  const showing = (kind) => ["Show them", () => change({ include: INCLUDED[kind] })];
  if (open_at && (await findsWith(anyHours))) {
    if (await findsWith({ include: [...(include ?? []), "unknown"] })) {
      const text = `There is no ${label} that is known to be open ${when} and can be reached${round}. Some have unknown hours.`;
      return { text, offer: showing("unknown") };
    }
    return { text: `All are closed ${when}: every ${label} that can be reached${round}.`, offer: showing("status") };
  }
  if (where && (await findsWith({ ...anyHours, where: undefined }))) {
    return { text: `No ${label} that can be reached${round} passes the filter.` };
  }
  return { text: `No route leads ${direction === "to" ? "from this point to any" : "to this point from any"} ${label}${round}.` };
}
