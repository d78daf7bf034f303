// What the charts show along an axis: {title, log, labels, whole, bounds, levels, read(point)}.
/* global toNumber, formatNumber, formatChoice */
/* exported logHelps, variableAxes, objectiveAxes, constraintLimits, constraintAxes, position, axisText, rankPoints, quantile, sortedFinite */
"use strict";

const LOG_SCALE_RATIO = 1000;
const ORDINAL_LOG_RATIO = 30;
const MOST_LEVELS = 24;

/** Whether no value is negative, and the others span a factor of `ratio`. */
function logHelps(values, ratio = LOG_SCALE_RATIO) {
  const finite = values.filter(Number.isFinite);
  const positive = finite.filter((value) => value > 0);
  return (
    finite.every((value) => value >= 0) &&
    positive.length > 1 &&
    Math.max(...positive) >= ratio * Math.min(...positive)
  );
}

/** The `bounds` of a variable's values and, if they are few, those `levels` themselves. */
function variableDomain({ real, integer, ordinal, categorical, permutation, size }) {
  if (ordinal) {
    const values = [...ordinal.values].sort((a, b) => a - b);
    return {
      bounds: [values[0], values.at(-1)],
      levels: values.length <= MOST_LEVELS ? values : undefined,
      log: values[0] > 0 && logHelps(values, ORDINAL_LOG_RATIO),
      whole: values.every(Number.isInteger),
    };
  }
  if (real || integer || permutation) {
    const { min, max, step = real ? 0 : 1, log } = real ?? integer ?? { min: 0, max: size - 1 };
    const count = min === max ? 1 : Math.floor((max - min) / step + 1e-9) + 1;
    const levels =
      count <= MOST_LEVELS ? Array.from({ length: count }, (_, i) => min + i * step) : undefined;
    return { bounds: [min, max], levels, log: Boolean(log), whole: !real };
  }
  const labels = categorical?.choices.map(formatChoice) ?? ["false", "true"];
  return { bounds: [0, labels.length - 1], levels: [...labels.keys()], labels };
}

/** An inactive variable reads as NaN. */
function variableAxes({ session, columns }) {
  const variables = new Map(session.spec.variables.map((variable) => [variable.name, variable]));
  return columns.map((title, index) => {
    const variable = variables.get(title.replace(/\[\d+\]$/, ""));
    const read = (point) => (point.inactive?.includes(index) ? NaN : toNumber(point.values[index]));
    return { title, variable, read, ...variableDomain(variable) };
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

/** The values from `min` to `max` meet the constraint; one of the two may be infinite. */
function constraintLimits({ min, max, tolerance = 0 }) {
  const highest = max ?? (min === undefined ? 0 : Infinity);
  return { min: toNumber(min ?? -Infinity) - tolerance, max: toNumber(highest) + tolerance };
}

function constraintAxes({ session, sample }) {
  const known = Math.max(0, ...sample.map((point) => point.constraints?.length ?? 0));
  return (session.spec.constraints ?? []).slice(0, known).map((constraint, index) => ({
    title: constraint.name,
    allowed: constraintLimits(constraint),
    read: (point) => toNumber(point.constraints?.[index]),
  }));
}

/** Where a value lies on an axis; not finite if it has no place there. */
function position(axis, value) {
  return axis.log ? Math.log10(value) : value;
}

function axisText(axis, value, digits) {
  if (Number.isNaN(value) && axis.variable?.when) return "inactive";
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

/** The value below which `share` of the ascending `values` lie. */
function quantile(values, share) {
  const place = share * (values.length - 1);
  const [below, above] = [values[Math.floor(place)], values[Math.ceil(place)]];
  return below + (above - below) * (place % 1);
}

function sortedFinite(values) {
  return values.filter(Number.isFinite).sort((a, b) => a - b);
}
