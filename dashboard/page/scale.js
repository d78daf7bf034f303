// The range and the ticks of a chart's axis. Places are values, or on a log axis their exponents.
/* global position, axisText, formatCount, shorten, themeColor */
/* exported axisRange, scaleOptions */
"use strict";

const AXIS_MARGIN = 0.04;

/** From the least to the greatest of `places` and the axis's `bounds`, with a margin for the dots. */
function axisRange(axis, places) {
  if (axis.range) return axis.range;
  if (axis.labels) return [-0.5, axis.labels.length - 0.5];
  const bounds = (axis.bounds ?? []).map((value) => position(axis, value));
  const all = [...places, ...bounds, ...(axis.fromZero ? [0] : [])];
  const [low, high] = all.length ? [Math.min(...all), Math.max(...all)] : [0, 1];
  const size = Math.max(Math.abs(low), Math.abs(high));
  // Ticks cannot tell apart what differs in the last bits alone.
  const margin = high - low > size * 1e-13 ? (high - low) * AXIS_MARGIN : size / 10 || 1;
  return [axis.fromZero ? 0 : low - margin, high + margin];
}

/** Multiples of 1, 2 or 5 times a power of ten; about `count` of them at most. */
function roundValues(low, high, count, leastStep) {
  const rough = (high - low) / count;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max(leastStep, unit * [1, 2, 5, 10].find((factor) => unit * factor >= rough));
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}

function tickPlaces(axis, [low, high], count) {
  if (axis.labels) return [...axis.labels.keys()];
  if (axis.levels?.length <= count + 2) return axis.levels.map((value) => position(axis, value));
  const leastStep = axis.whole || axis.count ? 1 : 0;
  if (!axis.log) return roundValues(low, high, count, leastStep);
  if (high - low < 0.8) return roundValues(10 ** low, 10 ** high, count, leastStep).map(Math.log10);
  if (high - low >= 2.5) return roundValues(low, high, count, 1);
  const factors = 3 * (high - low) <= count + 1 ? [1, 2, 5] : [1, 3];
  return roundValues(low - 1, high, 4, 1)
    .flatMap((exponent) => factors.map((factor) => exponent + Math.log10(factor)))
    .filter((place) => place >= low && place <= high);
}

function tickText(axis, place, ticks) {
  if (axis.labels) return shorten(axisText(axis, place), 14);
  if (axis.count) return formatCount(place);
  // Enough digits to tell neighbours apart, however close the population has drawn.
  const step = ticks.length > 1 ? Math.abs(ticks[1].value - ticks[0].value) : 1;
  const digits = Math.ceil(Math.log10((axis.log ? 1 : Math.abs(place)) / step || 1)) + 2;
  return axisText(axis, axis.log ? 10 ** place : place, Math.min(15, Math.max(4, digits)));
}

// Log axes are linear in the exponent: Chart.js's own crowd their ticks over many decades.
function scaleOptions(axis, places) {
  const color = themeColor("muted");
  const range = axisRange(axis, places);
  return {
    type: "linear",
    bounds: "data",
    min: range[0],
    max: range[1],
    title: { display: true, color, text: shorten(axis.title, 36) + (axis.log ? " (log)" : "") },
    grid: { color: themeColor("line"), borderColor: themeColor("line"), tickLength: 5 },
    afterBuildTicks: (scale) => {
      const room = scale.isHorizontal() ? scale.maxWidth / 60 : scale.maxHeight / 36;
      const count = Math.max(5, Math.min(9, Math.floor(room)));
      scale.ticks = tickPlaces(axis, range, count).map((value) => ({ value }));
    },
    ticks: {
      display: places.length > 0 || Boolean(axis.bounds),
      color,
      maxRotation: axis.labels ? 40 : 0,
      autoSkipPadding: 4,
      padding: 4,
      callback: (place, _, ticks) => tickText(axis, place, ticks),
    },
  };
}
