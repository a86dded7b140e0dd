// Connects the parts. Every change goes through the URL, and the page is drawn from that.

import { addAnswer } from "./answer.js";
import { addAreas, areasRequest } from "./areas.js";
import { addAvoid } from "./avoid.js";
import { createMap, frameOf } from "./basemap.js";
import { addColouring } from "./colouring.js";
import { showCommands } from "./command.js";
import { addControls, showFacts } from "./controls.js";
import { byId } from "./dom.js";
import { costFormat } from "./format.js";
import { hintsFor } from "./hints.js";
import { explainAreas } from "./legend.js";
import { clearProblem, showHints, showProblem } from "./message.js";
import { patiently, untilAnswered } from "./retry.js";
import { addSearch, typedLabel } from "./search.js";
import { get, latestOnly } from "./service.js";
import { askedOf, hasPoint, readQuestion, readView, subjectOf, writeQuestion, writeView } from "./state.js";
import { fill, frame, reveal } from "./view.js";

function showNotice(text) {
  byId("notice").textContent = text;
  byId("notice").hidden = false;
}

function start(infos, background) {
  const [first] = infos;
  // The form takes its room first, as the map measures what is left.
  const showControls = addControls(first, change);
  const map = createMap(first, background);
  const { bounds, place } = frameOf(first.bounds);
  const chooseLabel = (label) => change({ label, place: undefined });
  const recovery = patiently(recover);
  const complaint = (part) => (error) => {
    showProblem(part, error, chooseLabel);
    if (error.mayPass) recovery.soon();
  };
  const answer = addAnswer(map, place, (id) => writeQuestion((question = { ...question, place: id }), false));
  const avoid = addAvoid(map, place, (box) => change({ avoid: box }));
  const showAreas = addAreas(map, place, complaint("areas"));
  const recolour = addColouring(map, complaint("roads"), (found) => {
    limits = found;
    drawAreas();
  });
  let question, info, limits, version, moveToAnswer;
  let outages = 0;

  const isComplete = () => question.label && hasPoint(question);
  const nearest = latestOnly(
    async (found, signal) => {
      const hints = await hintsFor(found, question, change, signal);
      if (signal.aborted) return;
      clearProblem("nearest");
      showHints(...hints);
      answer.show(found, info.metric, question);
      moveToAnswer?.(answer.bounds());
      moveToAnswer = null;
      // The roads and the areas must not be of an older world than the routes.
      Object.assign(info, { data_version: found.data_version, live_version: found.live_version });
      drawSurroundings();
    },
    (error) => {
      answer.clear();
      showHints();
      complaint("nearest")(error);
    },
  );

  function drawAreas() {
    const asked = areasRequest(question, limits);
    showAreas(asked, costFormat(info.metric), version);
    explainAreas(asked, costFormat(info.metric));
    showCommands([isComplete() && ["nearest", askedOf(question)], asked].filter(Boolean));
  }

  function drawSurroundings() {
    // Places open and close on the minute.
    version = [info.data_version, info.live_version, question.open_at && Math.floor(Date.now() / 60_000), outages];
    byId("live").hidden = !info.live_version;
    recolour(subjectOf(question), info, version);
    drawAreas();
  }

  function render(move) {
    question = readQuestion(first.example);
    // The service is the one to refuse a profile that it lacks.
    info = infos.find(({ profile }) => profile === question.profile) ?? first;
    moveToAnswer = move;
    document.title = question.label ? `${question.label} · Nearmost` : "Nearmost";
    for (const part of ["nearest", "search"]) clearProblem(part);
    showFacts(info);
    showControls(question);
    // On a phone the field for the time comes and goes, and takes its room from the map.
    map.invalidateSize({ animate: false });
    avoid.show(question.avoid);
    recovery.reset();
    ask();
  }

  function ask() {
    drawSurroundings();
    answer.outdate();
    if (isComplete()) return nearest.ask("nearest", { ...askedOf(question), path: true });
    nearest.cancel();
    answer.clear();
    showHints({ text: question.label ? "Click anywhere on the map to find the nearest." : "This map has no facilities." });
  }

  /** Asks for everything again, and leaves the form alone, in which someone may be typing. */
  async function recover() {
    const [now] = await readFacts();
    const outline = ([{ bounds, profiles }]) => JSON.stringify([bounds, profiles]);
    // The map and the form were made for another place.
    if (outline(now) !== outline(infos)) return location.reload();
    now.forEach((facts, at) => Object.assign(infos[at], { live_version: undefined }, facts));
    outages += 1;
    clearProblem("search");
    showFacts(info);
    ask();
  }

  /** What was typed counts without Enter. */
  function typedChanges() {
    const label = typedLabel();
    return label && label !== question.label?.trim() ? { label, place: undefined } : null;
  }

  function leaveSearch(focused) {
    if (!typedChanges()) byId("label").value = question.label ?? "";
    // The map must hold still for the click that has begun on it.
    else change({}, map.getContainer().contains(focused) ? null : undefined);
  }

  function change(changes, move = (shown) => reveal(map, shown)) {
    writeQuestion({ ...question, ...typedChanges(), ...changes });
    render(move);
  }

  function askFrom(point) {
    const { lat, lng } = point.wrap();
    change({ lat: lat.toFixed(6), lon: lng.toFixed(6), place: undefined }, null);
  }

  function restore() {
    const view = readView();
    if (view) map.setView(view.centre, view.zoom, { animate: false });
    else fill(map, bounds);
    render(view ? null : (shown) => frame(map, shown, bounds));
  }

  addSearch(chooseLabel, leaveSearch, complaint("search"), () => info.profile);
  map.on("click", ({ latlng }) => askFrom(latlng));
  map.on("keypress", ({ originalEvent: { key, target } }) => {
    if (key === "Enter" && target === map.getContainer()) (avoid.isDrawing() ? avoid.mark : askFrom)(map.getCenter());
  });
  addEventListener("popstate", restore);
  restore();
  map.on("moveend", () => writeView(map));
}

async function readFacts() {
  const [first, background] = await Promise.all([get("info"), get("map/background")]);
  const others = await Promise.all(first.profiles.slice(1).map((profile) => get("info", { profile })));
  return [[first, ...others], background];
}

const [infos, background] = await untilAnswered(readFacts, (error) => showNotice(`${error.message} Trying again…`));
const [info] = infos;
byId("notice").hidden = true;
showFacts(info);
if (!info.bounds) {
  showNotice("This graph has no coordinates, so there is no map to draw. The API answers by node.");
} else if (!info.has_lengths && !info.has_durations) {
  showNotice("This graph has neither lengths nor travel times, so a point on a map cannot be asked about. The API answers by node.");
} else {
  start(infos, background);
}
