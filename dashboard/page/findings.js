// What the server makes of the history: its findings, and how much each variable matters.
/* global ownValue, byId, element, fill, remark, formatCount, PacedReading */
/* exported findingsReading, resetFindings, byImportance */
"use strict";

const MOST_SHARES = 8;

let findings = null;

const findingsReading = new PacedReading({
  read: (signal) => findings.source.explanation(signal),
  show(explanation) {
    showFindings(explanation);
    fill(
      byId("importance"),
      ...findings.objectives.flatMap((name) => importanceOf(name, explanation)),
    );
    findings.explained(explanation);
  },
  fail: (message) => sayInFindings(message),
});

function sayInFindings(text) {
  for (const id of ["findings", "importance"]) fill(byId(id), remark(text));
}

/** `explained(explanation)` is called whenever there is a new one. */
function resetFindings({ objectives }, source, explained) {
  findingsReading.cancel();
  findings = { objectives: objectives.map(({ name }) => name), source, explained };
  sayInFindings("Reading the history…");
}

/** Pairs of a variable and its share, the greatest first; none if the fit is poor. */
function sharesOf(explanation, objective) {
  const shares = ownValue(explanation?.importance, objective) ?? {};
  return Object.entries(shares).sort(([, a], [, b]) => b - a);
}

/** The most important of the `axes` first, or null if that is not known. */
function byImportance(axes, explanation, objective) {
  const shares = new Map(sharesOf(explanation, objective));
  const share = (axis) => shares.get(axis.title) ?? 0;
  return shares.size ? [...axes].sort((a, b) => share(b) - share(a)) : null;
}

function showFindings({ findings: sentences, caveats }) {
  const list = element("ul", {}, ...sentences.map((text) => element("li", {}, text)));
  fill(
    byId("findings"),
    sentences.length ? list : element("p", {}, "Nothing stands out so far."),
    ...caveats.map(remark),
  );
}

function shareRow([name, share]) {
  const percent = share > 0 && share < 0.005 ? "<1%" : `${Math.round(100 * share)}%`;
  return element(
    "tr",
    {},
    element("th", { scope: "row" }, name),
    element("td", {}, element("progress", { value: share, title: percent })),
    element("td", { className: "number" }, percent),
  );
}

function importanceOf(objective, explanation) {
  const shares = sharesOf(explanation, objective);
  if (!shares.length) return [remark(`Not known for ${objective}; the findings say why.`)];
  if (shares.length > MOST_SHARES) {
    const rest = shares.splice(MOST_SHARES - 1);
    shares.push([
      `${formatCount(rest.length)} others`,
      rest.reduce((sum, [, share]) => sum + share, 0),
    ]);
  }
  return [
    element(
      "table",
      { className: "shares" },
      element("caption", {}, `For ${objective}`),
      ...shares.map(shareRow),
    ),
    remark(`From a model with R² ${explanation.fit[objective].toFixed(2)} on unseen results.`),
  ];
}
