// An objective over two variables, as bands of colour under the evaluations.
/* global position, sortedFinite, byId, element, fill, byImportance, formatNumber, formatCount, formatCounted, colorRamp, keyEntry, colorEntry, showKey, markedSeries, inspection, NO_RESULT, drawPlot, axisRange, fitSurface, themeColor */
/* exported contourAxes, drawContour */
"use strict";

const CONTOUR_BANDS = 8;
const CONTOUR_LEAST_POINTS = 5;
const HATCH_PIXELS = 7;

/** The variables that can vary. */
function contourAxes(variables) {
  return variables.filter(({ bounds }) => bounds[0] < bounds[1]);
}

/** Over the whole of its bounds, so that what was not explored shows. */
function spannedAxis(axis, points) {
  const places = sortedFinite(points.map((point) => position(axis, axis.read(point))));
  const range = axisRange(axis, places);
  if (!axis.levels || axis.labels || axis.levels.length < 2) return { ...axis, range };
  const levels = axis.levels.map((value) => position(axis, value));
  const low = levels[0] - (levels[1] - levels[0]) / 2;
  const high = levels.at(-1) + (levels.at(-1) - levels.at(-2)) / 2;
  return { ...axis, range: [Math.min(low, ...places), Math.max(high, ...places)] };
}

/** Bands of {top, color, label}, by ascending rank. Those that equal values would share are one. */
function contourBands(surface, objective) {
  const [least, most] = [surface.valueAt(0), surface.valueAt(1)];
  const edges = [];
  for (let band = 1; band < CONTOUR_BANDS; band++) {
    const [top, value] = [band / CONTOUR_BANDS, surface.valueAt(band / CONTOUR_BANDS)];
    if (value === edges.at(-1)?.value) edges.pop();
    if (value < most) edges.push({ top: value === least ? top + 0.5 / CONTOUR_BANDS : top, value });
  }
  let digits = 3;
  const texts = () => edges.map(({ value }) => formatNumber(value, digits));
  while (digits < 15 && new Set(texts()).size < edges.length) digits++;
  const ramp = colorRamp("ramp-weak", "ramp-middle", "ramp-strong");
  return [...edges, { top: Infinity }].map(({ top }, band) => {
    const [from, to] = [texts()[band - 1], texts()[band]];
    const share = edges.length ? band / edges.length : 0.5;
    const open = from ? `over ${from}` : `up to ${to ?? formatNumber(most)}`;
    return {
      top,
      color: ramp(objective.maximize ? share : 1 - share),
      label: from && to ? `${from} to ${to}` : open,
    };
  });
}

function paintHatch(pen, left, top, width, height) {
  const frame = new Path2D();
  frame.rect(left, top, width, height);
  pen.clip(frame);
  Object.assign(pen, { strokeStyle: themeColor("faint"), lineWidth: 0.4 });
  pen.beginPath();
  for (let x = left - height; x < left + width; x += HATCH_PIXELS) {
    pen.moveTo(x, top + height);
    pen.lineTo(x + height, top);
  }
  pen.stroke();
}

function bandImage(surface, bands, width, height) {
  const image = new ImageData(width, height);
  surface.ranks(width, height).forEach((rank, pixel) => {
    if (Number.isNaN(rank)) return;
    image.data.set(bands.find(({ top }) => rank <= top).color, 4 * pixel);
    image.data[4 * pixel + 3] = 255;
  });
  const canvas = element("canvas", { width, height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

/** The image is kept, since the chart is painted again whenever the pointer meets a dot. */
function contourBackdrop(surface, bands) {
  let image = null;
  return ({ ctx: pen, chartArea: { left, top, width, height } }) => {
    const [columns, rows] = [width, height].map((size) => Math.max(1, Math.round(1.5 * size)));
    if (image?.width !== columns || image.height !== rows)
      image = bandImage(surface, bands, columns, rows);
    paintHatch(pen, left, top, width, height);
    pen.drawImage(image, left, top, width, height);
  };
}

/** The marks of the other charts, in colours that show on every band. */
function contourSeries(view, x, y) {
  return markedSeries(view, x, y).map((series) => {
    // The rings of a crowd would merge into a blot.
    const few = series.radius >= 3;
    if (series.color === "accent") return { ...series, color: "text", ring: few && "card" };
    if (series.color === "second") return { ...series, color: "text", opacity: 0.5 };
    if (series.color === "faint") return { ...series, color: "card", ring: "muted" };
    return { ...series, opacity: 1, ring: few && !series.hollow && "card" };
  });
}

function contourNote({ variables }, count, inactive) {
  const sentences = [`Interpolated from ${formatCounted(count, "evaluation")}.`];
  if (contourAxes(variables).length > 2) {
    sentences.push(
      "The other variables differ between them, so a colour is what was typical there, and no prediction.",
    );
  }
  if (inactive)
    sentences.push(`Left out: ${formatCount(inactive)} in which one of the two is inactive.`);
  return sentences.join(" ");
}

function showBands(objective, bands) {
  const entries = bands.map(({ label, color }) => colorEntry(label, `rgb(${color})`));
  if (!objective.maximize) entries.reverse();
  entries.push(
    keyEntry("No complete result nearby", (pen, width, height) =>
      paintHatch(pen, 0, 0, width, height),
    ),
  );
  byId("contour-bands").replaceChildren(
    element("h3", {}, objective.title),
    element("div", { className: "key" }, ...entries),
  );
}

/** `chooseAxes` takes the two most important variables, in place of those selected. */
function drawContour(view, explanation, chooseAxes) {
  const axes = contourAxes(view.variables);
  if (axes.length < 2) return;
  const objective = view.objectives[byId("contour-objective").selectedIndex];
  const selects = [byId("contour-x"), byId("contour-y")];
  if (chooseAxes) {
    const ranked = byImportance(axes, explanation, objective.title) ?? axes;
    const pair = axes.filter((axis) => ranked.indexOf(axis) < 2);
    selects.forEach((select, i) => (select.selectedIndex = axes.indexOf(pair[i])));
  }
  for (const select of selects) select.dataset.drawn = select.value;
  const [x, y] = selects.map((select) => spannedAxis(axes[select.selectedIndex], view.points));
  const active = view.points.filter((point) =>
    [x, y].every((axis) => Number.isFinite(position(axis, axis.read(point)))),
  );
  const samples = active
    .map((point) => [x, y, objective].map((axis) => axis.read(point)))
    .filter(([, , value]) => Number.isFinite(value));
  const plot = { x, y, series: contourSeries(view, x, y), ...inspection(view, x, y) };
  plot.empty = view.points.length ? "No evaluation has both of these variables." : NO_RESULT;
  if (samples.length >= CONTOUR_LEAST_POINTS) {
    const surface = fitSurface(samples, x, y);
    const bands = contourBands(surface, objective);
    plot.backdrop = contourBackdrop(surface, bands);
    showBands(objective, bands);
    fill(
      byId("contour-note"),
      contourNote(view, samples.length, view.points.length - active.length),
    );
  } else {
    fill(byId("contour-bands"));
    fill(
      byId("contour-note"),
      `A contour needs ${CONTOUR_LEAST_POINTS} results with both variables.`,
    );
  }
  showKey("contour-key", drawPlot(byId("contour"), plot));
}
