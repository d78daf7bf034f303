// One chart with two labelled axes, drawn by Chart.js.
/* global Chart, element, themeColor, position, axisText, formatCount, shorten */
/* exported drawPlot, removePlot */
"use strict";

const plots = new WeakMap();

function removePlot(frame) {
  plots.get(frame)?.destroy();
  plots.delete(frame);
  frame.replaceChildren();
}

function tickText(axis, place, ticks) {
  if (axis.labels) return shorten(axisText(axis, place), 14);
  if (axis.count) return formatCount(place);
  // Enough digits to tell neighbours apart, however close the population has drawn.
  const step = ticks.length > 1 ? Math.abs(ticks[1].value - ticks[0].value) : 1;
  const digits = Math.ceil(Math.log10((axis.log ? 1 : Math.abs(place)) / step || 1)) + 2;
  return axisText(axis, axis.log ? 10 ** place : place, Math.min(15, Math.max(3, digits)));
}

/** Ticks at 1, 2 and 5 times the powers of ten. */
function useRoundLogTicks(scale) {
  scale.ticks = [];
  for (let exponent = Math.floor(scale.min); exponent <= scale.max; exponent++) {
    const places = [1, 2, 5].map((factor) => exponent + Math.log10(factor));
    for (const value of places)
      if (value >= scale.min && value <= scale.max) scale.ticks.push({ value });
  }
}

/** An axis that ends with its data gets a last tick there, at no round number. */
function dropOddLastTick({ ticks }) {
  if (ticks.length > 2 && ticks.at(-1).value !== ticks[1].value * (ticks.length - 1)) ticks.pop();
}

// Log axes are linear in the exponent: Chart.js's own crowd their ticks over many decades.
function scaleOptions(axis, places) {
  const color = themeColor("muted");
  const decades = axis.log ? Math.max(...places) - Math.min(...places) : 0;
  const whole = decades >= 2 || axis.count || (axis.whole && !axis.log);
  const scale = {
    type: "linear",
    beginAtZero: Boolean(axis.fromZero),
    bounds: axis.tight ? "data" : "ticks",
    title: { display: true, color, text: shorten(axis.title, 36) + (axis.log ? " (log)" : "") },
    grid: { color: themeColor("line"), borderColor: themeColor("line"), tickLength: 5 },
    ticks: {
      color,
      maxRotation: 0,
      maxTicksLimit: 8,
      autoSkipPadding: 12,
      padding: 4,
      includeBounds: false,
      precision: whole ? 0 : undefined,
      callback: (place, _, ticks) => tickText(axis, place, ticks),
    },
  };
  if (decades >= 0.8 && decades < 2) return { ...scale, afterBuildTicks: useRoundLogTicks };
  if (axis.tight) return { ...scale, afterBuildTicks: dropOddLastTick };
  if (!axis.labels) return scale;
  const afterBuildTicks = (built) => {
    built.ticks = axis.labels.map((_, value) => ({ value }));
  };
  return { ...scale, min: -0.5, max: axis.labels.length - 0.5, afterBuildTicks };
}

function dataset(series, x, y) {
  const color = themeColor(series.color);
  const data = series.points
    .map(([across, up, id]) => ({ x: position(x, across), y: position(y, up), across, up, id }))
    .filter((point) => Number.isFinite(point.x) && Number.isFinite(point.y));
  // Chart.js takes the range of unparsed data from its first and last point.
  data.sort((a, b) => a.x - b.x);
  const common = { label: series.label, data, borderColor: color, backgroundColor: color };
  if (series.radius) {
    const backgroundColor = series.translucent ? `${color}80` : color;
    return { ...common, backgroundColor, borderWidth: 0, pointRadius: series.radius };
  }
  return {
    ...common,
    showLine: true,
    borderJoinStyle: "round",
    borderWidth: series.width ?? 2,
    borderDash: series.dash ?? [],
    pointRadius: data.length === 1 ? 3 : 0,
  };
}

function pluginOptions({ x, y, legend }) {
  const title = ([{ raw }]) =>
    raw.id ? `Candidate ${raw.id}` : `${x.title}: ${formatCount(raw.across)}`;
  const label = ({ raw, dataset }) =>
    raw.id
      ? [`${x.title}: ${axisText(x, raw.across)}`, `${y.title}: ${axisText(y, raw.up)}`]
      : `${dataset.label}: ${axisText(y, raw.up)}`;
  return {
    legend: {
      display: Boolean(legend),
      position: "bottom",
      onClick: null,
      labels: { color: themeColor("muted"), boxWidth: 14, boxHeight: 3 },
    },
    tooltip: { callbacks: { title, label }, displayColors: false, filter: (_, index) => index < 4 },
  };
}

/**
 * Draws {x, y, series, legend, empty} in `frame`, over what it held. A series is {label, color,
 * points: [[x, y, id]]}, shown as dots if it has a `radius` and else as a line; the first is on top.
 */
function drawPlot(frame, plot) {
  const datasets = plot.series
    .map((series) => dataset(series, plot.x, plot.y))
    .filter(({ data }) => data.length);
  if (!datasets.length) {
    removePlot(frame);
    frame.append(element("p", { className: "muted" }, plot.empty));
    return;
  }
  const points = datasets.flatMap(({ data }) => data);
  const options = {
    animation: false,
    parsing: false,
    maintainAspectRatio: false,
    interaction: { mode: "nearest", intersect: false, axis: datasets[0].showLine ? "x" : "xy" },
    scales: {
      x: scaleOptions(
        plot.x,
        points.map(({ x }) => x),
      ),
      y: scaleOptions(
        plot.y,
        points.map(({ y }) => y),
      ),
    },
    plugins: pluginOptions(plot),
  };
  if (plots.has(frame)) {
    Object.assign(plots.get(frame), { data: { datasets }, options }).update();
  } else {
    frame.replaceChildren(element("canvas"));
    plots.set(frame, new Chart(frame.firstChild, { type: "scatter", data: { datasets }, options }));
  }
  const names = datasets.map(({ label }) => label).join(", ");
  frame.firstChild.setAttribute("role", "img");
  frame.firstChild.setAttribute("aria-label", `${plot.y.title} against ${plot.x.title}: ${names}`);
}

Chart.defaults.font.family = "system-ui, sans-serif";
