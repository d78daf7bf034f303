// One evaluation as tables of its values.
/* global evaluationKind, element, remark, pairTable, formatExactly, formatChoice, formatEstimate, formatRepeats, formatDate, formatSeconds */
/* exported variableText, evaluationRemark, evaluationTables, runTables */
"use strict";

function variableText(value, { categorical, size }) {
  if (!categorical?.json) return formatExactly(value);
  return (size ? value : [value]).map(formatChoice).join(", ");
}

function evaluationRemark(evaluation, opening) {
  const { repeats, amended, retry_of: retried, stopped_at: step } = evaluation;
  const kind = evaluationKind(evaluation);
  const about = [opening];
  if (repeats) about.push(formatRepeats(repeats));
  if (amended) about.push("amended");
  if (retried) about.push(`a retry of ${retried}`);
  if (kind === "stopped") about.push(`stopped at step ${step}`);
  else if (kind !== "feasible") about.push(kind);
  return remark(about.join(", "));
}

/** Values have all their digits here, since people copy them; a noisy one has its estimate. */
function evaluationTables(evaluation, spec) {
  const { objectives, params, constraints, metrics, metadata, estimate } = evaluation;
  const measured = (value, { name }) =>
    estimate ? formatEstimate(estimate[name]) : formatExactly(value);
  const notes = Object.keys(metadata ?? {}).map((name) => ({ name }));
  const tables = [
    [
      spec.objectives.length > 1 ? "Objectives" : "Objective",
      spec.objectives,
      objectives,
      measured,
    ],
    ["Variables", spec.variables, params, variableText],
    ["Constraints", spec.constraints, constraints, measured],
    ["Metrics", spec.metrics, metrics, formatExactly],
    ["Metadata", notes, metadata, formatChoice],
  ].flatMap(([caption, declared = [], values = {}, text]) => {
    const pairs = declared
      .filter(({ name }) => Object.hasOwn(values, name))
      .map((one) => [one.name, text(values[one.name], one)]);
    return pairs.length ? [pairTable(caption, pairs)] : [];
  });
  const reason = evaluation.failure ?? evaluation.left_out;
  const message = reason ? [element("p", { className: "message" }, reason)] : [];
  return [...message, ...tables];
}

/** When, how long and where it ran, as far as that is known. */
function runTables({ end_time: end, seconds, worker }) {
  const pairs = [
    ["Ended", end && formatDate(end)],
    ["Took", seconds !== undefined && formatSeconds(seconds)],
    ["Worker", worker],
  ].filter(([, text]) => text);
  return pairs.length ? [pairTable("Run", pairs)] : [];
}
