// One chart with two labelled axes, drawn by Chart.js.
/* global Chart, position, axisText, element, fill, remark, formatCount, scaleOptions, themeColor, showTooltip, hideTooltip */
/* exported NO_RESULT, dotStyle, drawPlot, drawMultiples */
"use strict";

const NO_RESULT = "No evaluation has given a finite value yet.";
const STRIP_HEIGHT = 20;

const plots = new WeakMap();

function removePlot(frame) {
  plots.get(frame)?.destroy();
  plots.delete(frame);
  frame.replaceChildren();
}

/** A number from -0.5 to 0.5 that is the same for an id at each drawing. */
function jitter(id, salt) {
  return ((id * salt) % 1) - 0.5;
}

/** Dots of one choice are spread out, so that they do not hide each other. */
function plotData({ points, strip }, { x, y }) {
  const place = (axis, value, point, salt) =>
    position(axis, value) + (axis.labels && point ? 0.5 * jitter(point.id, salt) : 0);
  const fits = (axis, at) =>
    Number.isFinite(at) && (!axis.range || (at >= axis.range[0] && at <= axis.range[1]));
  return points
    .map(([across, up, point]) => ({
      x: place(x, across, point, 0.754877666),
      y: strip ? 0 : place(y, up, point, 0.569840291),
      across,
      up,
      id: point?.id,
      point,
    }))
    .filter((dot) => fits(x, dot.x) && (strip || fits(y, dot.y)))
    .sort((a, b) => a.x - b.x); // Chart.js takes unparsed data to be in order.
}

/** How Chart.js, and a key, draw the dots of a series. */
function dotStyle({ color, opacity = 1, shape = "circle", hollow, ring }) {
  const paint = themeColor(color) + Math.round(opacity * 255).toString(16);
  return {
    pointStyle: shape,
    backgroundColor: hollow ? "transparent" : paint,
    borderColor: ring ? themeColor(ring) : paint,
    borderWidth: hollow ? 1.4 : ring ? 1 : 0,
  };
}

function dataset(series, plot) {
  const data = plotData(series, plot);
  const common = { label: series.label, data, series, yAxisID: series.strip ? "strip" : "y" };
  if (series.radius) {
    return {
      ...common,
      ...dotStyle(series),
      ...(series.paint && { backgroundColor: data.map(({ point }) => series.paint(point)) }),
      pointRadius: series.radius,
      pointHoverRadius: series.radius + 2,
      pointHitRadius: 6,
    };
  }
  const color = themeColor(series.color);
  const openEnd = data.length > 0 && data.at(-1).across === series.openAt;
  return {
    ...common,
    showLine: true,
    stepped: series.stepped ? "before" : false,
    borderColor: color,
    backgroundColor: openEnd ? themeColor("card") : color,
    borderJoinStyle: "round",
    borderWidth: series.width ?? 2,
    borderDash: series.dash ?? [],
    pointBorderWidth: 1.5,
    pointRadius: data.map((_, i) => (i === data.length - 1 && (openEnd || i === 0) ? 3 : 0)),
  };
}

/** A row above the chart, for dots that have no value to stand at. */
function addStrip(scales, label, height) {
  Object.assign(scales.y, { stack: "up", stackWeight: height / STRIP_HEIGHT - 4 });
  scales.strip = {
    type: "linear",
    axis: "y",
    position: "left",
    stack: "up",
    stackWeight: 1,
    weight: 1,
    min: -1,
    max: 1,
    grid: { display: false, drawBorder: false },
    afterBuildTicks: (scale) => (scale.ticks = [{ value: 0 }]),
    ticks: { color: themeColor("bad"), callback: () => label.toLowerCase() },
  };
}

function describeHover({ chart, tooltip }, { x, y, describe }) {
  if (!tooltip.opacity || !tooltip.dataPoints?.length) return hideTooltip();
  const [{ raw }] = tooltip.dataPoints;
  const lines = tooltip.dataPoints.map((at) => [at.dataset.label, axisText(y, at.raw.up)]);
  const { left, top } = chart.canvas.getBoundingClientRect();
  const content = raw.point
    ? describe(raw.point)
    : [`${x.title}: ${formatCount(raw.across)}`, lines];
  showTooltip(left + tooltip.caretX, top + tooltip.caretY, ...content);
}

function plotOptions(plot, datasets, height) {
  const places = (sets, key) => sets.flatMap(({ data }) => data.map((dot) => dot[key]));
  const standing = datasets.filter(({ series }) => !series.strip);
  const scales = {
    x: scaleOptions(plot.x, places(datasets, "x")),
    y: scaleOptions(plot.y, places(standing, "y")),
  };
  const strip = datasets.find(({ series }) => series.strip);
  if (strip) addStrip(scales, strip.label, height);
  const hasDots = datasets.some(({ series }) => series.radius);
  const pointOf = (found) =>
    found.map(({ datasetIndex, index }) => datasets[datasetIndex].data[index].point).find(Boolean);
  return {
    animation: false,
    parsing: false,
    maintainAspectRatio: false,
    interaction: { mode: "nearest", intersect: hasDots, axis: hasDots ? "xy" : "x" },
    onHover: (_, found, { canvas }) => (canvas.style.cursor = pointOf(found) ? "pointer" : ""),
    onClick: (_, found) => pointOf(found) && plot.open(pointOf(found)),
    scales,
    plugins: {
      legend: { display: false },
      tooltip: { enabled: false, position: "nearest", external: (at) => describeHover(at, plot) },
    },
  };
}

const backdrops = {
  id: "backdrop",
  beforeDatasetsDraw(chart) {
    chart.ctx.save();
    chart.config.data.backdrop?.(chart);
    chart.ctx.restore();
  },
};

/**
 * Draws {x, y, series, empty} in `frame`, over what it held, and returns the series that have
 * something to show. A series is {label, color, points: [[x, y, point]]}, shown as dots if it has a
 * `radius` and else as a line; the first is on top. A plot may also have `describe(point)` and
 * `open(point)` for its dots, and `backdrop(chart)` to paint under them.
 */
function drawPlot(frame, plot) {
  const datasets = plot.series
    .map((series) => dataset(series, plot))
    .filter(({ data }) => data.length);
  if (!datasets.length) {
    removePlot(frame);
    frame.append(remark(plot.empty));
    return [];
  }
  if (!plots.has(frame)) frame.replaceChildren(element("canvas"));
  const data = { datasets, backdrop: plot.backdrop };
  const options = plotOptions(plot, datasets, frame.clientHeight);
  if (plots.has(frame)) {
    Object.assign(plots.get(frame), { data, options }).update();
  } else {
    plots.set(
      frame,
      new Chart(frame.firstChild, { type: "scatter", data, options, plugins: [backdrops] }),
    );
  }
  const names = datasets.map(({ label }) => label).join(", ");
  frame.firstChild.setAttribute("role", "img");
  frame.firstChild.setAttribute("aria-label", `${plot.y.title} against ${plot.x.title}: ${names}`);
  return datasets.map(({ series }) => series);
}

/** Draws plots side by side, each over its `caption`, in rows of about equal length. */
function drawMultiples(parent, multiples) {
  while (parent.children.length > multiples.length) {
    removePlot(parent.lastChild.firstChild);
    parent.lastChild.remove();
  }
  while (parent.children.length < multiples.length) {
    parent.append(
      element("figure", {}, element("div", { className: "plot" }), element("figcaption")),
    );
  }
  const rows = Math.ceil(multiples.length / 4);
  parent.style.setProperty("--columns", Math.ceil(multiples.length / rows));
  return multiples.flatMap((plot, index) => {
    const [frame, caption] = parent.children[index].children;
    fill(caption, ...plot.caption);
    return drawPlot(frame, plot);
  });
}

Chart.defaults.font.family = "system-ui, sans-serif";
