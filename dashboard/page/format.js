// Numbers, durations and dates for people.
/* exported toNumber, formatNumber, formatExactly, formatChoice, formatEstimate, formatRepeats, formatCount, formatCounted, formatShare, formatDuration, formatDate, shorten, formatSeconds */
"use strict";

const MISSING = "–";
const countFormat = new Intl.NumberFormat("en-US");

/** The server writes infinity as text, and a missing number as null. */
function toNumber(value) {
  return Number(value ?? NaN);
}

function formatNumber(value, digits = 6) {
  const number = toNumber(value);
  if (Number.isNaN(number)) return MISSING;
  if (!Number.isFinite(number)) return number > 0 ? "∞" : "-∞";
  const rounded = Number(number.toPrecision(digits));
  const size = Math.abs(rounded);
  if (size === 0 || (size >= 1e-3 && size < 1e7)) return String(rounded);
  return rounded.toExponential().replace("e+", "e");
}

/** Any value of a variable or result, with all its digits. */
function formatExactly(value) {
  if (Array.isArray(value)) return value.map(formatExactly).join(", ");
  return typeof value === "number" && !Number.isInteger(value)
    ? formatNumber(value, 17)
    : String(value);
}

/** A choice or a note that may be any JSON value. */
function formatChoice(value) {
  return typeof value === "string" ? value : JSON.stringify(value);
}

/** Two digits of the error, and the mean to the same place, as the command prints them. */
function formatEstimate({ mean, error }) {
  if (error === null) return formatNumber(mean);
  if (!(error >= 1e-6 && error < 1e9 && Math.abs(mean) < 1e9)) {
    return `${formatNumber(mean)} ± ${formatNumber(error, 2)}`;
  }
  const decimals = Math.max(0, 1 - Math.floor(Math.log10(error / 0.995)));
  return `${mean.toFixed(decimals)} ± ${error.toFixed(decimals)}`;
}

function formatRepeats(repeats) {
  return repeats === 1 ? "measured once" : `${formatCount(repeats)} measurements`;
}

function formatCount(value) {
  return countFormat.format(value);
}

/** Such as "1 evaluation" and "2,000 evaluations". */
function formatCounted(count, noun) {
  return `${formatCount(count)} ${noun}${count === 1 ? "" : "s"}`;
}

function formatShare(share) {
  return `${Math.floor(share * 100 + 1e-9)}%`;
}

/** In the two largest units that apply. */
function formatDuration(seconds) {
  if (!Number.isFinite(seconds)) return MISSING;
  if (seconds < 10) return `${seconds.toFixed(1)} s`;
  const whole = Math.round(seconds);
  const units = [
    [86400, "d"],
    [3600, "h"],
    [60, "min"],
    [1, "s"],
  ];
  const [[size, name], smaller] = units.filter(([length]) => length <= whole);
  const rest = smaller ? Math.floor((whole % size) / smaller[0]) : 0;
  return `${Math.floor(whole / size)} ${name}` + (rest ? ` ${rest} ${smaller[1]}` : "");
}

function formatDate(time) {
  const date = new Date(time);
  const twoDigits = (number) => String(number).padStart(2, "0");
  const day = [date.getFullYear(), date.getMonth() + 1, date.getDate()].map(twoDigits);
  return `${day.join("-")} ${[date.getHours(), date.getMinutes()].map(twoDigits).join(":")}`;
}

function shorten(text, length) {
  const letters = [...text];
  return letters.length > length ? `${letters.slice(0, length - 1).join("")}…` : text;
}

/** As `formatDuration`, but a quick evaluation does not read as 0. */
function formatSeconds(seconds) {
  return seconds < 1 ? `${formatNumber(seconds * 1000, 2)} ms` : formatDuration(seconds);
}
