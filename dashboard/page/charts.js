// Keeps the charts of a session in step with its data and with their controls.
/* global variableAxes, objectiveAxes, drawConstraints, contourAxes, drawContour, drawConvergence, drawDiversity, byId, setOptions, drawFront, drawFrontGrowth, drawParallel, drawSlices, OUTLIER_ZOOM, zoomedAxis, hasFarOutliers */
/* exported redrawCharts, resetCharts, showCharts, explainCharts, watchChartControls */
"use strict";

const FRESH_CHARTS = {
  view: null,
  version: null,
  explanation: null,
  logChosen: false,
  pairChosen: false,
  zoomChosen: false,
};

let charts = { ...FRESH_CHARTS };

/** The overview with its axes, its complete `points`, and the ids of the best or of the front. */
function chartView(overview) {
  const { session, sample, front } = overview;
  return {
    ...overview,
    variables: variableAxes(overview),
    objectives: objectiveAxes(overview),
    points: [...new Map([...sample, ...front].map((point) => [point.id, point])).values()],
    leaders: new Set((session.best ? [session.best] : front).map(({ id }) => id)),
  };
}

function chosenObjective() {
  return charts.view.objectives[byId("objective").selectedIndex];
}

function zoomedObjective() {
  if (!charts.zoomChosen) {
    byId("zoom").value = hasFarOutliers(charts.view, chosenObjective()) ? OUTLIER_ZOOM : 1;
  }
  return zoomedAxis(charts.view, chosenObjective(), Number(byId("zoom").value));
}

const CHART_PARTS = {
  front({ view }) {
    if (view.objectives.length < 2) return;
    drawFront(view);
    drawFrontGrowth(view);
  },
  convergence: ({ view, logChosen }) => drawConvergence(view, !logChosen),
  slices: ({ view, explanation }) => drawSlices(view, zoomedObjective(), explanation),
  constraints: ({ view, explanation }) => drawConstraints(view, zoomedObjective(), explanation),
  contour: ({ view, explanation, pairChosen }) => drawContour(view, explanation, !pairChosen),
  parallel: ({ view }) => drawParallel(view, chosenObjective()),
  diversity: ({ view }) => drawDiversity(view),
};

function redrawCharts(parts = Object.keys(CHART_PARTS)) {
  if (!charts.view || byId("session-view").hidden) return;
  for (const part of parts) CHART_PARTS[part](charts);
}

function resetCharts(overview) {
  charts = { ...FRESH_CHARTS };
  const objectives = overview.session.spec.objectives.map(({ name }) => name);
  for (const id of ["objective", "contour-objective", "front-x", "front-y"])
    setOptions(id, objectives);
  byId("front-y").selectedIndex = 1;
  byId("front-controls").hidden = objectives.length < 3;
  for (const id of [
    "front-card",
    "volume-card",
    "objective-control",
    "contour-objective-control",
  ]) {
    byId(id).hidden = objectives.length < 2;
  }
  setOptions("front-color", ["nothing", ...overview.columns]);
  const varying = contourAxes(variableAxes(overview)).map(({ title }) => title);
  for (const id of ["contour-x", "contour-y"]) setOptions(id, varying);
  byId("contour-card").hidden = varying.length < 2;
  byId("every").checked = byId("every-constraint").checked = false;
}

/** `version` differs whenever the history does. */
function showCharts(overview, version) {
  if (version === charts.version) return;
  Object.assign(charts, { view: chartView(overview), version });
  redrawCharts();
}

function explainCharts(explanation) {
  charts.explanation = explanation;
  redrawCharts(["slices", "constraints", "contour"]);
}

/** Choosing for one side of the contour the variable of the other side swaps the two. */
function watchContourPair() {
  const selects = [byId("contour-x"), byId("contour-y")];
  selects.forEach((select, side) =>
    select.addEventListener("change", () => {
      const other = selects[1 - side];
      if (other.value === select.value) other.value = select.dataset.drawn;
      charts.pairChosen = true;
      redrawCharts(["contour"]);
    }),
  );
}

function watchChartControls() {
  byId("log").addEventListener("change", () => (charts.logChosen = true));
  byId("zoom").addEventListener("change", () => (charts.zoomChosen = true));
  const partsOfControls = {
    log: ["convergence"],
    "front-x": ["front"],
    "front-y": ["front"],
    "front-color": ["front"],
    objective: ["slices", "constraints", "parallel"],
    zoom: ["slices", "constraints"],
    every: ["slices"],
    "every-constraint": ["constraints"],
    "contour-objective": ["contour"],
  };
  for (const [id, parts] of Object.entries(partsOfControls)) {
    byId(id).addEventListener("change", () => redrawCharts(parts));
  }
  watchContourPair();
  byId("highlight").addEventListener("input", () => redrawCharts(["parallel"]));
  addEventListener("resize", () => redrawCharts(["parallel"]));
}
