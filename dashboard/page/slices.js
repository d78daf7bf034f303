// The objective against each variable.
/* global position, byId, fill, byImportance, formatCount, formatCounted, showKey, markedSeries, inspection, NO_RESULT, drawMultiples */
/* exported FIRST_MULTIPLES, drawSlices */
"use strict";

const FIRST_MULTIPLES = 8;

function sampleNote({ session, sample, failed, stopped, front, variables }, shown, ranked) {
  const drawn = sample.length + failed.length + stopped.length;
  const history = session.evaluations + (session.known ?? 0);
  const total = session.spec.variables.reduce((sum, variable) => sum + (variable.size ?? 1), 0);
  const sentences = [
    drawn < history
      ? `A sample of ${formatCount(drawn)} of the ${formatCount(history)} evaluations${front.length ? ", and the front" : ""}.`
      : `${formatCounted(drawn, "evaluation")}.`,
  ];
  if (shown < total) {
    const among = variables.length < total ? `the first ${variables.length} of ` : "";
    sentences.push(
      ranked && shown < variables.length
        ? `The ${shown} most telling of ${among}${formatCount(total)} variables.`
        : `The first ${shown} of ${formatCount(total)} variables.`,
    );
  }
  if (stopped.length) sentences.push("Those that were stopped early stand at their last value.");
  return sentences.join(" ");
}

function drawSlices(view, objective, explanation) {
  const { variables, points, failed, stopped } = view;
  const ranked = byImportance(variables, explanation, objective.title);
  // Where failures gather is worth a chart, however little the variable matters otherwise.
  const failing = variables.filter(({ title }) =>
    explanation?.failures.some(({ name }) => name === title),
  );
  const first = [...new Set([...failing, ...(ranked ?? variables)])].slice(0, FIRST_MULTIPLES);
  const shown = variables.filter((axis) => byId("every").checked || first.includes(axis));
  const all = [...points, ...failed, ...stopped];
  // The same scale in every chart, even one that has few of the evaluations.
  const bounds = [...points, ...stopped]
    .map(objective.read)
    .filter((value) => Number.isFinite(position(objective, value)));
  const y = bounds.length
    ? { ...objective, bounds: [Math.min(...bounds), Math.max(...bounds)] }
    : objective;
  const multiples = shown.map((x) => {
    const inactive = all.filter((point) => Number.isNaN(x.read(point))).length;
    return {
      x,
      y,
      series: markedSeries(view, x, objective),
      empty: inactive ? `${x.title} has no value to show.` : NO_RESULT,
      caption: inactive
        ? [`Inactive in ${formatCount(inactive)} of ${formatCount(all.length)}`]
        : [],
      ...inspection(view, x),
    };
  });
  showKey("variables-key", drawMultiples(byId("variables"), multiples));
  byId("every-control").hidden = variables.length <= FIRST_MULTIPLES;
  fill(byId("sample-note"), sampleNote(view, shown.length, Boolean(ranked) || failing.length > 0));
}
