// The objective against each constraint, with the side of its limit that is out of bounds.
/* global logHelps, constraintAxes, position, quantile, sortedFinite, byId, element, say, formatNumber, formatCount, colorEntry, showKey, markedSeries, inspection, NO_RESULT, drawMultiples, axisRange, FIRST_MULTIPLES, themeColor */
/* exported breaksLimit, drawConstraints */
"use strict";

const CONSTRAINT_LOG_RATIO = 30;
const OUTLIER_SPANS = 3;

function breaksLimit({ min, max }, value) {
  return value < min || value > max;
}

function limitText({ min, max }) {
  if (min === -Infinity) return `At most ${formatNumber(max)}`;
  return max === Infinity
    ? `At least ${formatNumber(min)}`
    : `From ${formatNumber(min)} to ${formatNumber(max)}`;
}

/** Shows the limits and the leaders, and leaves out far values that would squeeze the rest. */
function focusedAxis(axis, { points, leaders }) {
  const limits = sortedFinite(Object.values(axis.allowed));
  const values = sortedFinite(points.map(axis.read));
  const all = sortedFinite([...limits, ...values]);
  const leading = points.filter((point) => leaders.has(point.id)).map(axis.read);
  const core = sortedFinite([
    ...limits,
    ...leading,
    quantile(values, 0.05),
    quantile(values, 0.95),
  ]);
  if (all[0] > 0 && logHelps([...core, all.at(-1)], CONSTRAINT_LOG_RATIO)) {
    return { ...axis, log: true, bounds: limits };
  }
  const reach = OUTLIER_SPANS * (core.at(-1) - core[0]) || Infinity;
  const near = all.filter((value) => value >= core[0] - reach && value <= core.at(-1) + reach);
  const hidden = all.length - near.length;
  return { ...axis, range: axisRange(axis, near), hidden };
}

function forbiddenColor() {
  return `${themeColor("bad")}1c`;
}

function paintLimits(axis, { ctx: pen, chartArea: area, scales }) {
  Object.assign(pen, { fillStyle: forbiddenColor(), strokeStyle: themeColor("bad") });
  pen.setLineDash([4, 3]);
  for (const [limit, edge] of [
    [axis.allowed.min, area.left],
    [axis.allowed.max, area.right],
  ]) {
    if (!Number.isFinite(limit)) continue;
    const x = scales.x.getPixelForValue(position(axis, limit));
    pen.fillRect(x, area.top, edge - x, area.height);
    pen.stroke(new Path2D(`M${x} ${area.top}v${area.height}`));
  }
}

function constraintCaption(axis, { session, sample, points }, explanation) {
  const parts = [limitText(axis.allowed)];
  const best = points.find((point) => point.id === session.best?.id);
  if (best) parts.push(`the best has ${formatNumber(axis.read(best), 4)}`);
  const broken = sample.filter((point) => breaksLimit(axis.allowed, axis.read(point))).length;
  parts.push(
    broken ? `broken by ${formatCount(broken)} of ${formatCount(sample.length)}` : "none breaks it",
  );
  if (axis.hidden) parts.push(`${formatCount(axis.hidden)} off the chart`);
  const binds = explanation?.binding.includes(axis.title);
  return [parts.join(" · "), ...(binds ? [element("strong", {}, "Holds the best back")] : [])];
}

function drawConstraints(view, objective, explanation) {
  const axes = constraintAxes(view);
  byId("constraints-card").hidden = !axes.length;
  const binds = (axis) => Number(Boolean(explanation?.binding.includes(axis.title)));
  const first = [...axes].sort((a, b) => binds(b) - binds(a)).slice(0, FIRST_MULTIPLES);
  const shown = axes.filter((axis) => byId("every-constraint").checked || first.includes(axis));
  const multiples = shown.map((axis) => {
    const x = focusedAxis(axis, view);
    return {
      x,
      y: objective,
      series: markedSeries(view, x, objective),
      empty: NO_RESULT,
      caption: constraintCaption(x, view, explanation),
      backdrop: (chart) => paintLimits(x, chart),
      ...inspection(view, x),
    };
  });
  const drawn = drawMultiples(byId("constraints"), multiples);
  showKey("constraints-key", drawn, colorEntry("Beyond the limit", forbiddenColor()));
  byId("every-constraint-control").hidden = axes.length <= FIRST_MULTIPLES;
  const total = view.session.spec.constraints?.length;
  say(
    "constraints-note",
    shown.length < total ? `${shown.length} of ${formatCount(total)} constraints.` : "",
  );
}
