// The charts over time: convergence and diversity.
/* global logHelps, byId, say, toNumber, formatCount, showKey, markedSeries, inspection, drawPlot, OUTLIER_ZOOM, zoomedAxis, hasFarOutliers */
/* exported NO_GENERATION, EVALUATIONS_AXIS, overTime, drawConvergence, drawDiversity */
"use strict";

const NO_GENERATION = "No generation is complete yet.";
const EVALUATIONS_AXIS = { title: "Evaluations", count: true, fromZero: true };
const SHORT_HISTORY = 200;
const BEST_SO_FAR = { label: "Best so far", color: "accent", width: 2.5 };

function overTime({ generations }, field, style) {
  const last = generations.at(-1);
  const points = generations.map((row) => [row.evaluations, toNumber(row[field])]);
  return { ...style, points, openAt: last?.partial ? last.evaluations : undefined };
}

/** A partial generation is not yet selected from, so its members would look like a setback. */
function ofMembers({ generations }, field, style) {
  const complete = generations.filter((row) => !row.partial);
  return overTime({ generations: complete.length ? complete : generations }, field, style);
}

function generationSeries(view) {
  return [
    overTime(view, "best_so_far", BEST_SO_FAR),
    ofMembers(view, "best", { label: "Best", color: "mark", width: 1 }),
    ofMembers(view, "mean", { label: "Mean", color: "second", width: 1.5 }),
    ofMembers(view, "worst", { label: "Worst", color: "faint", width: 1.5, dash: [4, 3] }),
  ];
}

/** A short history shows every evaluation, since its generations are too small to sum up. */
function evaluationSeries(view, objective) {
  const history = [...view.points, ...view.failed, ...view.stopped].sort((a, b) => a.id - b.id);
  const places = new Map(history.map((point, index) => [point.id, index + 1]));
  const order = { read: (point) => places.get(point.id) };
  const [best, ...rest] = markedSeries(view, order, objective);
  // Under noise the luckiest draw so far is not the best so far.
  if (view.session.spec.noisy) return [best, overTime(view, "best_so_far", BEST_SO_FAR), ...rest];
  const better = objective.maximize ? Math.max : Math.min;
  let record = objective.maximize ? -Infinity : Infinity;
  const points = history.map((point) => {
    if (point.feasible) record = better(record, objective.read(point));
    return [order.read(point), record];
  });
  return [best, ...rest, { ...BEST_SO_FAR, width: 2, stepped: true, points }];
}

function isShortHistory({ session, points, failed, stopped }) {
  const { evaluations, known = 0, spec } = session;
  const drawn = points.length + failed.length + stopped.length;
  // The estimates of a noisy session are placed by a count that leaves out known results.
  if (spec.noisy && known) return false;
  // A few may be left out of the search. If more are missing, these are a sample.
  return drawn > 0 && drawn >= 0.9 * evaluations && evaluations + known <= SHORT_HISTORY;
}

/** `chooseScale` sets the log scale's checkbox by the values. */
function drawConvergence(view, chooseScale) {
  const [objective] = view.objectives;
  const short = isShortHistory(view);
  const series = short ? evaluationSeries(view, objective) : generationSeries(view);
  const values = series.flatMap(({ points }) => points.map(([, value]) => value));
  // A short search that ends at 0 would lose its best and most of its line.
  if (chooseScale) byId("log").checked = logHelps(values) && !(short && values.includes(0));
  const log = byId("log").checked;
  byId("log-note").hidden = !log || !values.some((value) => value <= 0);
  const last = view.generations.at(-1);
  say(
    "partial-note",
    last?.partial && !short
      ? `The hollow dot is generation ${formatCount(last.generation)}, which is not complete.`
      : "",
  );
  const y = { ...objective, log };
  const zoomed = short && hasFarOutliers(view, y);
  byId("outlier-note").hidden = !zoomed;
  const drawn = drawPlot(byId("convergence"), {
    x: EVALUATIONS_AXIS,
    y: zoomedAxis(view, y, zoomed ? OUTLIER_ZOOM : 1),
    series,
    empty: last ? "No generation has a feasible value to show." : NO_GENERATION,
    ...inspection(view),
  });
  showKey("convergence-key", drawn);
}

function drawDiversity(view) {
  const series = [ofMembers(view, "diversity", { label: "Diversity", color: "second" })];
  if (view.session.spec.constraints?.length) {
    series.push(
      ofMembers(view, "feasible_share", { label: "Feasible share", color: "faint", width: 1.5 }),
    );
  }
  const y = { title: "Diversity", fromZero: true, bounds: [0, 1] };
  const drawn = drawPlot(byId("diversity"), {
    x: EVALUATIONS_AXIS,
    y,
    series,
    empty: NO_GENERATION,
  });
  showKey("diversity-key", drawn.length > 1 ? drawn : []);
}
