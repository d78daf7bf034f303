// The form that limits the table to ranges of its columns.
/* global byId, element, fill, setOptions, shorten */
/* exported resetFilters, chosenFilters, watchFilters */
"use strict";

let filters = { columns: [], ranges: [] };

function chosenColumn() {
  return filters.columns[byId("range-column").selectedIndex];
}

function showRangeInputs() {
  const { labels } = chosenColumn();
  byId("range-choice-control").hidden = !labels;
  byId("range-numbers").hidden = Boolean(labels);
  setOptions("range-choice", labels ?? []);
  byId("range-min").value = byId("range-max").value = "";
}

function resetFilters(columns) {
  filters = { ...filters, columns, ranges: [] };
  byId("kind").selectedIndex = 0;
  setOptions(
    "range-column",
    columns.map(({ title }) => title),
  );
  byId("range-column").selectedIndex = columns.findIndex(({ group }) => group === "Objectives");
  showRangeInputs();
  fill(byId("ranges"));
}

/** The `kind` and `ranges` of a query. */
function chosenFilters() {
  return { kind: byId("kind").value, ranges: filters.ranges };
}

function enteredRange() {
  const { title: column, labels } = chosenColumn();
  if (labels) {
    const choice = byId("range-choice").selectedIndex;
    return {
      column,
      min: choice,
      max: choice,
      text: `${column} is ${shorten(labels[choice], 40)}`,
    };
  }
  const [min, max] = sortedLimits(["range-min", "range-max"].map((id) => byId(id).valueAsNumber));
  if (min === undefined && max === undefined) return { column, text: `${column} has a value` };
  if (min === undefined) return { column, max, text: `${column} ≤ ${max}` };
  if (max === undefined) return { column, min, text: `${column} ≥ ${min}` };
  return {
    column,
    min,
    max,
    text: min === max ? `${column} = ${min}` : `${min} ≤ ${column} ≤ ${max}`,
  };
}

/** An empty field is no limit. */
function sortedLimits([from, to]) {
  return (from > to ? [to, from] : [from, to]).map((limit) =>
    Number.isNaN(limit) ? undefined : limit,
  );
}

function setRanges(ranges) {
  filters.ranges = ranges;
  const chips = ranges.map((range) => {
    const onclick = () => {
      setRanges(ranges.filter((other) => other !== range));
      byId("range-column").focus();
    };
    const ariaLabel = `Remove the filter ${range.text}`;
    return element("button", { type: "button", onclick, ariaLabel }, `${range.text} ×`);
  });
  byId("ranges").replaceChildren(...chips);
  filters.changed();
}

function watchFilters(changed) {
  filters.changed = changed;
  byId("kind").addEventListener("change", changed);
  byId("range-column").addEventListener("change", showRangeInputs);
  byId("range-form").addEventListener("submit", (event) => {
    event.preventDefault();
    const range = enteredRange();
    setRanges([...filters.ranges.filter(({ column }) => column !== range.column), range]);
  });
}
