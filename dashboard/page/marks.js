// How each kind of evaluation is drawn, which is the same in every chart.
/* global axisText, openCandidate, pairTable */
/* exported dots, dotSize, markedSeries, inspection */
"use strict";

const TOOLTIP_AXES = 16;

function dots(points, x, y, style) {
  return { ...style, points: points.map((point) => [x.read(point), y.read(point), point]) };
}

/** Few dots are large and solid; many are small, and show where they crowd. */
function dotSize(count) {
  if (count <= 100) return { radius: 3.5, opacity: 0.85 };
  return count <= 400 ? { radius: 2.6, opacity: 0.65 } : { radius: 2, opacity: 0.5 };
}

/** A series for each kind. Failures lie in a strip above the chart, unless `y` is a variable. */
function markedSeries({ session, points, leaders, failed, stopped }, x, y) {
  const size = dotSize(points.length + failed.length + stopped.length);
  const others = points.filter((point) => !leaders.has(point.id));
  const leading =
    session.spec.objectives.length > 1
      ? { label: "Front", ...size, opacity: 0.9 }
      : { label: "Best", radius: 5.5, ring: "card" };
  const outline = { radius: size.radius + 0.8, opacity: size.opacity, hollow: true };
  const feasible = session.spec.constraints?.length ? "Feasible" : "Evaluation";
  return [
    [points.filter((point) => leaders.has(point.id)), { ...leading, color: "mark" }],
    [others.filter((point) => point.feasible), { label: feasible, color: "accent", ...size }],
    [others.filter((point) => !point.feasible), { label: "Infeasible", color: "faint", ...size }],
    [stopped, { label: "Stopped early", color: "second", shape: "triangle", ...outline }],
    [
      failed,
      {
        label: "Failed",
        color: "bad",
        shape: "crossRot",
        strip: !y.variable,
        ...outline,
        opacity: 0.9,
      },
    ],
  ].map(([members, style]) => dots(members, x, y, style));
}

/** The name and value of each axis at a point, but for the variables that are inactive there. */
function pointPairs(point, axes, digits) {
  return axes
    .filter((axis) => !Number.isNaN(axis.read(point)))
    .map((axis) => [axis.title, axisText(axis, axis.read(point), digits)]);
}

function pointTitle(point) {
  const title = `Candidate ${point.id}`;
  if (point.stopped_at) return `${title}, stopped at step ${point.stopped_at}`;
  if (!point.objectives.length) return `${title}, failed`;
  return point.feasible ? title : `${title}, infeasible`;
}

/** What a plot needs to describe its dots, and to open one. The `first` axes are always named. */
function inspection({ objectives, variables }, ...first) {
  const axes = new Map([...objectives, ...first, ...variables].map((axis) => [axis.title, axis]));
  const describe = (point) => {
    const pairs = pointPairs(point, [...axes.values()]);
    const more = pairs.splice(TOOLTIP_AXES).length;
    return [pointTitle(point), more ? [...pairs, [`and ${more} more`, ""]] : pairs];
  };
  const open = (point) =>
    openCandidate(point.id, [
      pairTable(
        objectives.length > 1 ? "Objectives" : "Objective",
        pointPairs(point, objectives, 17),
      ),
      pairTable("Variables", pointPairs(point, variables, 17)),
    ]);
  return { describe, open };
}
