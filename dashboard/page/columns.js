// The columns that evaluations are sorted and filtered by, as QueryEvaluations names and reads them.
/* global variableAxes, constraintLimits, toNumber */
/* exported ownValue, evaluationColumns, evaluationKind */
"use strict";

const MOST_COLUMNS = 40;

/** A user's name may be one that every object inherits, such as "constructor". */
function ownValue(values, name) {
  return values && Object.hasOwn(values, name) ? values[name] : undefined;
}

function variableColumn({ title, variable, labels, whole }) {
  const index = variable.size ? Number(title.slice(variable.name.length + 1, -1)) : null;
  const value = ({ params }) => {
    const all = ownValue(params, variable.name);
    return index === null ? all : all?.[index];
  };
  const choices = variable.categorical?.choices.map((choice) => JSON.stringify(choice));
  const read = (evaluation) => {
    if (!choices) return toNumber(value(evaluation));
    const place = choices.indexOf(JSON.stringify(value(evaluation)));
    return place < 0 ? NaN : place;
  };
  return { title, group: "Variables", labels, whole, read };
}

function measuredColumns(group, key, declared = []) {
  return declared.slice(0, MOST_COLUMNS).map((one) => ({
    title: one.name,
    group,
    maximize: one.goal === "maximize",
    allowed: key === "constraints" ? constraintLimits(one) : undefined,
    read: (evaluation) => toNumber(ownValue(evaluation[key], one.name)),
  }));
}

/** Axes over evaluations, each with its `group`. One without a value reads as NaN. */
function evaluationColumns(overview) {
  const { objectives, constraints, metrics } = overview.session.spec;
  const counted = (title) => ({
    title,
    group: "Candidate",
    whole: true,
    read: (row) => row[title],
  });
  return [
    counted("id"),
    counted("generation"),
    ...measuredColumns("Objectives", "objectives", objectives),
    ...variableAxes(overview).map(variableColumn),
    ...measuredColumns("Constraints", "constraints", constraints),
    ...measuredColumns("Metrics", "metrics", metrics),
  ];
}

/** "feasible", "infeasible", "failed", "stopped" or "left out". */
function evaluationKind(evaluation) {
  if ("failure" in evaluation) return "failed";
  if (evaluation.stopped_at) return "stopped";
  if (evaluation.left_out) return "left out";
  return evaluation.feasible ? "feasible" : "infeasible";
}
