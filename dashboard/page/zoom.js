// Cuts the worst values off an objective's axis, so that the differences among the best show.
/* global position, quantile, sortedFinite, axisRange */
/* exported OUTLIER_ZOOM, zoomedAxis, hasFarOutliers */
"use strict";

const OUTLIER_ZOOM = 0.9;
const OUTLIER_SQUEEZE = 100;

/** The places on the axis between which the best `share` of the values lie. */
function bestSpan({ points }, objective, share) {
  const places = sortedFinite(points.map((point) => position(objective, objective.read(point))));
  return (objective.maximize ? [1 - share, 1] : [0, share]).map((at) => quantile(places, at));
}

function zoomedAxis(view, objective, share) {
  const ends = bestSpan(view, objective, share);
  if (share === 1 || ends.includes(NaN)) return objective;
  return { ...objective, range: axisRange(objective, ends) };
}

/** Whether a few values, such as penalties, would squeeze all others into a line. */
function hasFarOutliers(view, objective) {
  const [most, all] = [OUTLIER_ZOOM, 1]
    .map((share) => bestSpan(view, objective, share))
    .map(([low, high]) => high - low);
  return most > 0 && all > OUTLIER_SQUEEZE * most;
}
