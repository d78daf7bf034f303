// Parallel coordinates: an upright axis for each variable and objective, a line for each point.
/* global position, axisText, rankPoints, byId, fill, shorten, NO_RESULT, themeColor */
/* exported drawParallel */
"use strict";

const PARALLEL = {
  height: 330,
  top: 44,
  bottom: 270,
  inactive: 306,
  side: 48,
  leastGap: 92,
  mostLabels: 12,
};

/** Gives an axis its place `x`, its `marks`, and `y(value)`. */
function placeAxis(axis, x, points) {
  const values = axis.labels
    ? [...axis.labels.keys()]
    : points.map(axis.read).filter((value) => Number.isFinite(position(axis, value)));
  const ends = values.length ? [Math.min(...values), Math.max(...values)] : [];
  const [low, high] = ends.map((value) => position(axis, value));
  const y = (value) => {
    if (Number.isNaN(value)) return PARALLEL.inactive;
    const share = high > low ? (position(axis, value) - low) / (high - low) : 0.5;
    return PARALLEL.bottom - Math.max(0, Math.min(1, share)) * (PARALLEL.bottom - PARALLEL.top);
  };
  const marks = axis.labels?.length <= PARALLEL.mostLabels ? values : ends;
  if (points.map(axis.read).includes(NaN)) marks.push(NaN);
  return { ...axis, x, y, marks };
}

function strokePoints(pen, axes, points, color, opacity) {
  Object.assign(pen, { strokeStyle: themeColor(color), globalAlpha: opacity, lineWidth: 1 });
  for (const point of points) {
    pen.beginPath();
    for (const axis of axes) pen.lineTo(axis.x, axis.y(axis.read(point)));
    pen.stroke();
  }
  pen.globalAlpha = 1;
}

function strokeAxis(pen, axis) {
  Object.assign(pen, { textAlign: "center", textBaseline: "middle", lineJoin: "round" });
  pen.fillStyle = themeColor("muted");
  pen.fillRect(axis.x - 0.5, PARALLEL.top, 1, PARALLEL.bottom - PARALLEL.top);
  Object.assign(pen, {
    font: "11px system-ui, sans-serif",
    lineWidth: 4,
    strokeStyle: themeColor("card"),
  });
  for (const value of axis.marks) {
    const y = axis.y(value) + (axis.y(value) >= PARALLEL.bottom ? 12 : -10);
    const text = shorten(axisText(axis, value, 3), 13);
    pen.strokeText(text, axis.x, y);
    pen.fillText(text, axis.x, y);
  }
  Object.assign(pen, { font: "600 12px system-ui, sans-serif", fillStyle: themeColor("text") });
  pen.fillText(shorten(axis.title, 13) + (axis.log ? " (log)" : ""), axis.x, 12, PARALLEL.leastGap);
}

/** As wide as the canvas's parent, or wider if the axes need it. */
function strokeParallel(canvas, axes, others, highlighted) {
  const margins = 2 * PARALLEL.side;
  const width = Math.max(
    canvas.parentElement.clientWidth,
    margins + (axes.length - 1) * PARALLEL.leastGap,
  );
  canvas.width = width * devicePixelRatio;
  canvas.height = PARALLEL.height * devicePixelRatio;
  canvas.style.width = `${width}px`;
  canvas.style.height = `${PARALLEL.height}px`;
  canvas.setAttribute(
    "aria-label",
    `Parallel coordinates of ${axes.map(({ title }) => title).join(", ")}`,
  );

  const points = [...others, ...highlighted];
  const gap = (width - margins) / (axes.length - 1);
  const placed = axes.map((axis, index) => placeAxis(axis, PARALLEL.side + index * gap, points));
  const opacity = (lines) => Math.min(0.8, 3 / Math.sqrt(lines.length));
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  strokePoints(pen, placed, others, "faint", opacity(others));
  strokePoints(pen, placed, highlighted, "accent", opacity(highlighted));
  for (const axis of placed) strokeAxis(pen, axis);
}

function drawParallel({ points, variables, objectives }, objective) {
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
  strokeParallel(byId("parallel"), [...variables, ...objectives], others, [...best]);
}
