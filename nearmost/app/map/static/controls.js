// The form's fields, and the facts of the chosen profile.

import { byId, element } from "./dom.js";
import { number } from "./format.js";
import { addHours } from "./hours.js";

const TRAVEL = { walk: "Walk", bike: "Bike", car: "Car" };

/** Gives a function that sets the fields to a question. */
export function addControls({ profiles, hours }, change) {
  const switches = profiles.map((profile) => {
    const input = Object.assign(element("input", ""), { type: "radio", name: "profile", value: profile });
    input.addEventListener("change", () => change({ profile }));
    byId("profiles").append(element("label", "", input, element("span", "", TRAVEL[profile] ?? profile)));
    return input;
  });
  byId("profiles").hidden = profiles.length < 2;
  byId("question").addEventListener("submit", (event) => event.preventDefault());
  const showHours = addHours(hours?.zones?.[0], change);
  for (const name of ["k", "direction", "areas"]) {
    byId(name).addEventListener("change", ({ target }) => target.reportValidity() && change({ [name]: target.value || undefined }));
  }
  byId("question").hidden = false;

  return (question) => {
    for (const name of ["label", "k", "direction", "areas"]) byId(name).value = question[name] ?? "";
    for (const input of switches) input.checked = input.value === (question.profile ?? profiles[0]);
    showHours(question);
  };
}

export function showFacts(info) {
  const facts = [info.road_km && `${number(info.road_km)} km of road`, `${number(info.facilities)} places`];
  byId("facts").textContent = [TRAVEL[info.profile], ...facts].filter(Boolean).join(" · ");
}
