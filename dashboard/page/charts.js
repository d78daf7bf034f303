// The charts of a session, and the controls that belong to them.
/* global byId, element, fill, toNumber, formatCount, logHelps, variableAxes, objectiveAxes, rankPoints, drawPlot, removePlot, drawParallel */
/* exported showCharts, forgetCharts, redrawCharts, watchChartControls */
"use strict";

const FIRST_VARIABLES = 8;
const NO_GENERATION = "No generation is complete yet.";
const NO_RESULT = "No evaluation has given a finite value yet.";
const EVALUATIONS_AXIS = { title: "Evaluations", count: true, fromZero: true, tight: true };

let charted = null;
let logChosen = false;

function overTime({ generations }, field, style) {
  return { ...style, points: generations.map((row) => [row.evaluations, toNumber(row[field])]) };
}

function dots(points, x, y, style) {
  return { ...style, points: points.map((point) => [x.read(point), y.read(point), point.id]) };
}

function drawConvergence(overview, objective) {
  const series = [
    overTime(overview, "best_so_far", { label: "Best so far", color: "accent", width: 2.5 }),
    overTime(overview, "best", { label: "Best", color: "mark", width: 1 }),
    overTime(overview, "mean", { label: "Mean", color: "second", width: 1.5 }),
    overTime(overview, "worst", { label: "Worst", color: "faint", width: 1.5, dash: [4, 3] }),
  ];
  const values = series.flatMap(({ points }) => points.map(([, value]) => value));
  if (!logChosen) byId("log").checked = logHelps(values);
  const log = byId("log").checked;
  byId("log-note").hidden = !log || !values.some((value) => value <= 0);
  drawPlot(byId("convergence"), {
    x: EVALUATIONS_AXIS,
    y: { title: objective.title, log },
    series,
    legend: true,
    empty: overview.generations.length
      ? "No generation has a feasible value to show."
      : NO_GENERATION,
  });
}

function drawDiversity(overview) {
  const series = [overTime(overview, "diversity", { label: "Diversity", color: "second" })];
  const constrained = overview.session.spec.constraints?.length > 0;
  if (constrained) {
    series.push(
      overTime(overview, "feasible_share", { label: "Feasible share", color: "faint", width: 1.5 }),
    );
  }
  drawPlot(byId("diversity"), {
    x: EVALUATIONS_AXIS,
    y: { title: "Diversity", fromZero: true },
    series,
    legend: constrained,
    empty: NO_GENERATION,
  });
}

function drawFront(overview, objectives) {
  const { front, sample, generations } = overview;
  const [x, y] = ["front-x", "front-y"].map((id) => {
    const axis = objectives[byId(id).selectedIndex];
    const log = axis.log && logHelps(front.map(axis.read));
    return { ...axis, log, title: `${axis.title} (${axis.maximize ? "maximize" : "minimize"})` };
  });
  // Early points lie far behind the front, and would squeeze it into a corner.
  const near = [x, y].reduce(
    (points, axis) => {
      const values = front.map(axis.read).filter(Number.isFinite);
      const [low, high] = [Math.min(...values), Math.max(...values)];
      const margin = (high - low) / 2;
      return points.filter(
        (point) => axis.read(point) >= low - margin && axis.read(point) <= high + margin,
      );
    },
    sample.filter((point) => point.feasible),
  );
  const label = front.every((point) => point.feasible) ? "Front" : "Least infeasible";
  drawPlot(byId("front"), {
    x,
    y,
    legend: true,
    empty: NO_RESULT,
    series: [
      dots(front, x, y, { label, color: "accent", radius: 3 }),
      dots(near, x, y, {
        label: "Evaluations near it",
        color: "faint",
        radius: 2,
        translucent: true,
      }),
    ],
  });
  const [field, title] = generations.some((row) => Number.isFinite(row.hypervolume))
    ? ["hypervolume", "Hypervolume"]
    : ["front_size", "Points on the front"];
  drawPlot(byId("volume"), {
    x: EVALUATIONS_AXIS,
    y: { title, count: field === "front_size" },
    empty: NO_GENERATION,
    series: [overTime(overview, field, { label: title, color: "accent" })],
  });
}

function drawVariables({ sample, front, session }, variables, y) {
  const shown = byId("every").checked ? variables : variables.slice(0, FIRST_VARIABLES);
  const frames = byId("variables");
  while (frames.children.length > shown.length) {
    removePlot(frames.lastChild);
    frames.lastChild.remove();
  }
  const ranked = rankPoints([...sample, ...front], y);
  // In a noisy session the best is not the luckiest draw.
  const believed = ranked.findIndex((point) => point.id === session.best?.id);
  if (believed > 0) ranked.unshift(...ranked.splice(believed, 1));
  const infeasible = sample.filter((point) => !point.feasible);
  while (frames.children.length < shown.length)
    frames.append(element("div", { className: "plot" }));
  shown.forEach((x, index) =>
    drawPlot(frames.children[index], {
      x,
      y,
      empty: NO_RESULT,
      series: [
        dots(ranked.slice(0, 1), x, y, { label: "Best", color: "mark", radius: 4.5 }),
        dots(ranked.slice(1), x, y, {
          label: "Feasible",
          color: "accent",
          radius: 2,
          translucent: true,
        }),
        dots(infeasible, x, y, {
          label: "Infeasible",
          color: "faint",
          radius: 2,
          translucent: true,
        }),
      ],
    }),
  );
  const total = session.spec.variables.reduce((sum, variable) => sum + (variable.size ?? 1), 0);
  byId("every-control").hidden = variables.length <= FIRST_VARIABLES;
  fill(
    byId("sample-note"),
    [
      `${formatCount(sample.length)} of ${formatCount(session.evaluations)} evaluations`,
      front.length ? ", and the front" : "",
      shown.length < total
        ? `; the first ${shown.length} of ${formatCount(total)} variables.`
        : ".",
      ranked.length ? " The best is the large orange dot." : "",
      infeasible.length ? " Infeasible ones are grey." : "",
    ].join(""),
  );
}

function drawLines(overview) {
  const objectives = objectiveAxes(overview);
  const objective = objectives[byId("objective").selectedIndex];
  const points = [
    ...new Map([...overview.sample, ...overview.front].map((point) => [point.id, point])).values(),
  ];
  const ranked = rankPoints(points, objective);
  const percent = byId("highlight").valueAsNumber;
  const best = new Set(ranked.slice(0, Math.ceil((ranked.length * percent) / 100)));
  byId("parallel-frame").hidden = !points.length;
  fill(
    byId("parallel-note"),
    points.length
      ? `A line is one evaluation. Highlighted: the best ${percent}% of the feasible ones in ${objective.title}.`
      : NO_RESULT,
  );
  const others = points.filter((point) => !best.has(point));
  drawParallel(byId("parallel"), [...variableAxes(overview), ...objectives], others, [...best]);
}

function redrawCharts() {
  if (!charted || byId("session-view").hidden) return;
  const objectives = objectiveAxes(charted);
  if (objectives.length > 1) drawFront(charted, objectives);
  drawConvergence(charted, objectives[0]);
  drawDiversity(charted);
  drawVariables(charted, variableAxes(charted), objectives[byId("objective").selectedIndex]);
  drawLines(charted);
}

function resetChartControls({ objectives }) {
  for (const id of ["objective", "front-x", "front-y"]) {
    byId(id).replaceChildren(...objectives.map(({ name }) => new Option(name)));
  }
  byId("front-y").selectedIndex = 1;
  byId("front-controls").hidden = objectives.length < 3;
  for (const id of ["front-card", "volume-card", "objective-control"]) {
    byId(id).hidden = objectives.length < 2;
  }
  byId("every").checked = false;
  logChosen = false;
}

function showCharts(overview) {
  const key = ({ session, generations }) =>
    `${session.uid} ${session.evaluations} ${generations.at(-1)?.generation}`;
  if (charted && key(charted) === key(overview)) return;
  if (charted?.session.uid !== overview.session.uid) resetChartControls(overview.session.spec);
  charted = overview;
  redrawCharts();
}

/** The next session is drawn anew: the theme or the width may change while none is shown. */
function forgetCharts() {
  charted = null;
}

function watchChartControls() {
  byId("log").addEventListener("change", () => {
    logChosen = true;
  });
  for (const id of ["log", "every", "objective", "front-x", "front-y"]) {
    byId(id).addEventListener("change", redrawCharts);
  }
  const redrawLines = () => charted && !byId("session-view").hidden && drawLines(charted);
  byId("highlight").addEventListener("input", redrawLines);
  addEventListener("resize", redrawLines);
}
