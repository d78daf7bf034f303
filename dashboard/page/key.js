// The colours of values, and the keys that say what a chart's marks mean.
/* global Chart, byId, element, dotStyle, themeColor */
/* exported choiceColor, colorRamp, keyEntry, colorEntry, showKey */
"use strict";

const SWATCH = { width: 18, height: 14, scale: 3 };

// Okabe and Ito's, which people with a colour deficiency can tell apart.
const CHOICE_COLORS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00"];

function choiceColor(index, count) {
  return count <= CHOICE_COLORS.length
    ? CHOICE_COLORS[index]
    : `hsl(${Math.round((360 * index) / count)}, 60%, 50%)`;
}

/** Gives [red, green, blue] for a share from 0 to 1 of the way through three colours of the theme. */
function colorRamp(...names) {
  const stops = names.map((name) =>
    themeColor(name)
      .match(/\w\w/g)
      .map((hex) => parseInt(hex, 16)),
  );
  return (share) => {
    const [from, to, along] = share < 0.5 ? [0, 1, 2 * share] : [1, 2, 2 * share - 1];
    return stops[from].map((level, i) => Math.round(level + (stops[to][i] - level) * along));
  };
}

/** `paint(pen, width, height)` draws the sample that stands before the label. */
function keyEntry(label, paint) {
  const { width, height, scale } = SWATCH;
  const canvas = element("canvas", { width: width * scale, height: height * scale });
  const pen = canvas.getContext("2d");
  pen.scale(scale, scale);
  paint(pen, width, height);
  return element("span", {}, canvas, label);
}

function colorEntry(label, fillStyle) {
  return keyEntry(label, (pen, width, height) =>
    Object.assign(pen, { fillStyle }).fillRect(0, 0, width, height),
  );
}

function seriesEntry(series) {
  return keyEntry(series.label, (pen, width, height) => {
    if (series.radius) {
      const style = dotStyle({ ...series, opacity: 1 });
      Object.assign(pen, { fillStyle: style.backgroundColor, strokeStyle: style.borderColor });
      pen.lineWidth = style.borderWidth;
      const radius = Math.max(3.5, series.radius);
      Chart.helpers.drawPoint(pen, { ...style, radius }, width / 2, height / 2);
    } else {
      Object.assign(pen, { strokeStyle: themeColor(series.color), lineWidth: series.width ?? 2 });
      pen.setLineDash(series.dash ?? []);
      pen.stroke(new Path2D(`M0 ${height / 2}h${width}`));
    }
  });
}

/** Names each of the `series` once, and then the `extra` entries. */
function showKey(id, series, ...extra) {
  const distinct = new Map(series.map((one) => [one.label, one]));
  byId(id).replaceChildren(...[...distinct.values()].map(seriesEntry), ...extra);
}
