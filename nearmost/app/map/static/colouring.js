// Colours the roads for a subject, in bands that suit it, and keeps the legend in step.

import { fittingBands, ladder, plainBands } from "./bands.js";
import { costFormat } from "./format.js";
import { hideLegend, outdateLegend, showLegend } from "./legend.js";
import { clearProblem } from "./message.js";
import { addRoads } from "./roads.js";
import { latestOnly } from "./service.js";

/** `onLimits` gets the bands' limits once they are known, and nothing while they are not. */
export function addColouring(map, complain, onLimits) {
  const drawRoads = addRoads(map, complain);
  let shown;

  function colour(bands) {
    drawRoads(shown.subject, bands.limits);
    showLegend(shown.subject, bands, costFormat(shown.info.metric));
    onLimits(bands.limits);
  }

  function uncolour() {
    drawRoads({ profile: shown.info.profile });
    hideLegend();
  }

  const coverage = latestOnly(
    (measured) => colour(fittingBands(measured)),
    (error) => {
      shown.key = undefined;
      uncolour();
      complain(error);
    },
  );

  /** `version` names all else that the costs depend on. */
  return (subject, info, version) => {
    const key = JSON.stringify([subject, version]);
    if (key === shown?.key) return;
    shown = { key, subject, info };
    coverage.cancel();
    clearProblem("roads");
    outdateLegend();
    onLimits();
    if (!subject.label) uncolour();
    else if (info.has_lengths) coverage.ask("coverage", { ...subject, within: ladder(info.metric) });
    else colour(plainBands(info.metric));
  };
}
