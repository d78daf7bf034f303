// What the charts show along an axis: {title, log, labels, whole, read(point)}.
/* global toNumber, formatNumber, formatChoice */
/* exported logHelps, variableAxes, objectiveAxes, position, axisText, rankPoints */
"use strict";

const LOG_SCALE_RATIO = 1000;

/** Whether no value is negative, and the others span three orders of magnitude. */
function logHelps(values) {
  const finite = values.filter(Number.isFinite);
  const positive = finite.filter((value) => value > 0);
  return (
    finite.every((value) => value >= 0) &&
    positive.length > 1 &&
    Math.max(...positive) >= LOG_SCALE_RATIO * Math.min(...positive)
  );
}

function variableAxes({ session, columns }) {
  const variables = new Map(session.spec.variables.map((variable) => [variable.name, variable]));
  return columns.map((title, index) => {
    const variable = variables.get(title) ?? variables.get(title.replace(/\[\d+\]$/, ""));
    return {
      title,
      log: Boolean((variable.real ?? variable.integer)?.log),
      labels:
        "boolean" in variable ? ["false", "true"] : variable.categorical?.choices.map(formatChoice),
      whole: "integer" in variable || "permutation" in variable,
      read: (point) => toNumber(point.values[index]),
    };
  });
}

function objectiveAxes({ session, sample, front }) {
  return session.spec.objectives.map(({ name, goal }, index) => {
    const read = (point) => toNumber(point.objectives[index]);
    const values = [...sample, ...front].map(read);
    // A log scale has no place for 0, which may be the very point to show.
    const log = !values.includes(0) && logHelps(values);
    return { title: name, maximize: goal === "maximize", log, read };
  });
}

/** Where a value lies on an axis; not finite if it has no place there. */
function position(axis, value) {
  return axis.log ? Math.log10(value) : value;
}

function axisText(axis, value, digits) {
  if (axis.labels) return axis.labels[value] ?? "";
  return axis.whole && Number.isInteger(value) ? String(value) : formatNumber(value, digits);
}

/** The feasible points, the best first. */
function rankPoints(points, objective) {
  const sign = objective.maximize ? -1 : 1;
  return points
    .filter((point) => point.feasible)
    .sort((a, b) => sign * (objective.read(a) - objective.read(b)) || 0);
}
