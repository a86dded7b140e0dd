// Connects the parts. Every change goes through the URL, and the page is drawn from that.

import { addAnswer } from "./answer.js";
import { fittingBands, ladder, plainBands } from "./bands.js";
import { createMap, frameOf } from "./basemap.js";
import { showCommand } from "./command.js";
import { byId } from "./dom.js";
import { costFormat, number } from "./format.js";
import { hideLegend, showLegend } from "./legend.js";
import { showHint, showProblem } from "./message.js";
import { addRoads } from "./roads.js";
import { addSearch } from "./search.js";
import { get, latestOnly } from "./service.js";
import { readQuestion, readView, writeQuestion, writeView } from "./state.js";

const TRAVEL = { walk: "On foot", bike: "By bike", car: "By car" };

function showNotice(text) {
  byId("notice").textContent = text;
  byId("notice").hidden = false;
}

function start(info, background) {
  const map = createMap(info, background);
  const { bounds, place } = frameOf(info.bounds);
  const chooseLabel = (label) => change({ label });
  const complain = (error) => showProblem(error, chooseLabel);
  const drawRoads = addRoads(map, complain);
  const answer = addAnswer(map, place, info.metric);
  let colouredFor, moveToAnswer;

  const nearest = latestOnly(
    (found, { direction }) => {
      answer.show(found);
      moveToAnswer?.();
      const route = direction === "to" ? "from this point to any" : "to this point from any";
      showHint(found.results.length ? "Click anywhere on the map to ask from there." : `No route leads ${route} ${found.label}.`);
    },
    (error) => {
      answer.clear();
      complain(error);
    },
  );
  const coverage = latestOnly(
    (measured, { label, direction }) => colour({ label, direction }, fittingBands(measured)),
    (error) => {
      uncolour();
      complain(error);
    },
  );

  function colour(subject, bands) {
    drawRoads(subject, bands.limits);
    showLegend(subject, bands, costFormat(info.metric));
  }

  function uncolour() {
    colouredFor = undefined;
    drawRoads();
    hideLegend();
  }

  function recolour({ label, direction }) {
    const subject = JSON.stringify([label, direction]);
    if (subject === colouredFor) return;
    colouredFor = subject;
    if (!label) uncolour();
    else if (info.has_lengths) coverage.ask("coverage", { label, direction, within: ladder(info.metric) });
    else colour({ label, direction }, plainBands(info.metric));
  }

  function render(move) {
    const question = readQuestion(info.example);
    const complete = question.label && (question.lat ?? question.lon) !== undefined;
    moveToAnswer = move;
    for (const name of ["label", "k", "direction"]) byId(name).value = question[name] ?? "";
    document.title = question.label ? `${question.label} · Nearmost` : "Nearmost";
    showCommand(complete && question);
    recolour(question);
    if (complete) return nearest.ask("nearest", { ...question, path: true });
    nearest.cancel();
    answer.clear();
    showHint(question.label ? "Click anywhere on the map to find the nearest." : "This map has no facilities.");
  }

  function change(changes, move = answer.reveal) {
    writeQuestion({ ...readQuestion(info.example), ...changes });
    render(move);
  }

  function askFrom(point) {
    const { lat, lng } = point.wrap();
    change({ lat: lat.toFixed(6), lon: lng.toFixed(6) }, null);
  }

  function restore() {
    const view = readView();
    if (view) map.setView(view.centre, view.zoom, { animate: false });
    else map.fitBounds(bounds, { animate: false });
    render(view ? null : () => answer.frame(bounds));
  }

  addSearch(chooseLabel, complain);
  byId("question").addEventListener("submit", (event) => event.preventDefault());
  for (const name of ["k", "direction"]) {
    byId(name).addEventListener("change", ({ target }) => target.reportValidity() && change({ [name]: target.value }));
  }
  map.on("click", ({ latlng }) => askFrom(latlng));
  map.on("keypress", ({ originalEvent: { key, target } }) => {
    if (key === "Enter" && target === map.getContainer()) askFrom(map.getCenter());
  });
  addEventListener("popstate", restore);
  restore();
  map.on("moveend", () => writeView(map));
}

try {
  const [info, background] = await Promise.all([get("info"), get("map/background")]);
  const facts = [TRAVEL[info.profile], info.road_km && `${number(info.road_km)} km of road`, `${number(info.facilities)} places`];
  byId("facts").textContent = facts.filter(Boolean).join(" · ");
  if (!info.bounds) {
    showNotice("This graph has no coordinates, so there is no map to draw. The API answers by node.");
  } else if (!info.has_lengths && !info.has_durations) {
    showNotice("This graph has neither lengths nor travel times, so a point on a map cannot be asked about. The API answers by node.");
  } else {
    byId("question").hidden = false;
    start(info, background);
  }
} catch (error) {
  showNotice(error.message);
}
