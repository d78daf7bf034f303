// The Pareto front, and how it has grown.
/* global logHelps, position, axisText, sortedFinite, NO_GENERATION, EVALUATIONS_AXIS, overTime, byId, element, shorten, choiceColor, colorRamp, colorEntry, showKey, dots, dotSize, inspection, NO_RESULT, drawPlot, themeColor */
/* exported drawFront, drawFrontGrowth */
"use strict";

/** Early points lie far behind the front, and would squeeze it into a corner. */
function pointsNearFront({ front, points, leaders }, axes) {
  const others = points.filter((point) => point.feasible && !leaders.has(point.id));
  return axes.reduce((near, axis) => {
    const values = sortedFinite(front.map(axis.read));
    const [low, high] = [values[0], values.at(-1)];
    const margin = high > low ? (high - low) / 2 : Infinity;
    return near.filter(
      (point) => axis.read(point) >= low - margin && axis.read(point) <= high + margin,
    );
  }, others);
}

/** The front's dots in the colour of a variable: {paint(point), entries} for the chart and its key. */
function frontColors(front, axis) {
  const ramp = colorRamp("second", "accent", "mark");
  const values = sortedFinite([...new Set(front.map(axis.read))]);
  const [low, high] = [values[0], values.at(-1)].map((value) => position(axis, value));
  const color = (value) => {
    if (Number.isNaN(value)) return themeColor("faint");
    if (axis.labels) return choiceColor(values.indexOf(value), values.length);
    return `rgb(${ramp(high > low ? (position(axis, value) - low) / (high - low) : 1)})`;
  };
  const ends = [values[0], values.at(-1)].map((value) => axisText(axis, value ?? NaN, 3));
  const entries = axis.labels
    ? values.map((value) => colorEntry(shorten(axis.labels[value], 24), color(value)))
    : [
        element(
          "span",
          {},
          `${axis.title}: ${ends[0]}`,
          element("span", { className: "ramp" }),
          ends[1],
        ),
      ];
  if (front.map(axis.read).includes(NaN)) entries.push(colorEntry("inactive", color(NaN)));
  return { paint: (point) => color(axis.read(point)), entries };
}

function drawFront(view) {
  const { front, objectives, variables } = view;
  const [x, y] = ["front-x", "front-y"].map((id) => {
    const axis = objectives[byId(id).selectedIndex];
    const log = axis.log && logHelps(front.map(axis.read));
    return { ...axis, log, title: `${axis.title} (${axis.maximize ? "maximize" : "minimize"})` };
  });
  const variable = variables[byId("front-color").selectedIndex - 1];
  const { paint, entries = [] } = variable ? frontColors(front, variable) : {};
  const label = front.every((point) => point.feasible) ? "Front" : "Least infeasible";
  const radius = dotSize(front.length).radius + 1.2;
  const near = pointsNearFront(view, [x, y]);
  const drawn = drawPlot(byId("front"), {
    x,
    y,
    empty: NO_RESULT,
    series: [
      dots(front, x, y, {
        label,
        color: "mark",
        radius,
        paint,
      }),
      dots(near, x, y, { label: "Evaluations near it", color: "faint", ...dotSize(near.length) }),
    ],
    ...inspection(view, ...(variable ? [variable] : [])),
  });
  showKey(
    "front-key",
    drawn.filter((series) => !series.paint),
    ...entries,
  );
}

function drawFrontGrowth(view) {
  const [field, title] = view.generations.some((row) => Number.isFinite(row.hypervolume))
    ? ["hypervolume", "Hypervolume"]
    : ["front_size", "Points on the front"];
  drawPlot(byId("volume"), {
    x: EVALUATIONS_AXIS,
    y: { title, count: field === "front_size" },
    empty: NO_GENERATION,
    series: [overTime(view, field, { label: title, color: "accent" })],
  });
}
