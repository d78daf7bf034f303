// The corrections, withdrawals and retries of a history, with the values as they were.
/* global candidateLink, byId, element, fill, say, pairRow, variableText, formatExactly, formatCount, formatCounted, formatDate, PacedReading */
/* exported changesReading, resetChanges, changeText, changeOrigin */
"use strict";

let changes = null;

const changesReading = new PacedReading({
  read: (signal) => changes.source.amendments(null, signal),
  show: showChanges,
  fail: (message) => say("changes-note", message),
});

function resetChanges(spec, source) {
  changesReading.cancel();
  changes = { spec, source };
  byId("changes-card").hidden = true;
}

/** By name, the text of each value that an evaluation has. */
function valueTexts(evaluation, spec) {
  const variables = spec.variables
    .filter(({ name }) => Object.hasOwn(evaluation.params, name))
    .map((variable) => [variable.name, variableText(evaluation.params[variable.name], variable)]);
  const measured = ["objectives", "constraints", "metrics"]
    .flatMap((key) => Object.entries(evaluation[key] ?? {}))
    .map(([name, value]) => [name, formatExactly(value)]);
  const failure = "failure" in evaluation ? [["failure", evaluation.failure]] : [];
  return new Map([...variables, ...measured, ...failure]);
}

function changeText({ kind, before, after }, spec) {
  const old = valueTexts(before, spec);
  if (kind === "amend") {
    const now = valueTexts(after, spec);
    return [...new Set([...old.keys(), ...now.keys()])]
      .filter((name) => old.get(name) !== now.get(name))
      .map((name) => `${name}: ${old.get(name) ?? "none"} → ${now.get(name) ?? "none"}`)
      .join("; ");
  }
  const had = [...spec.objectives.map(({ name }) => name), "failure"]
    .filter((name) => old.has(name))
    .map((name) => `${name}: ${old.get(name)}`);
  const what = kind === "retry" ? `Retried as candidate ${after.id}` : "Withdrawn";
  return had.length ? `${what}. It had ${had.join("; ")}` : what;
}

function changeOrigin({ time, caller }) {
  return formatDate(time) + (caller ? `, ${caller}` : "");
}

function showChanges({ amendments, total, added }) {
  const rows = amendments.map((one) => {
    const { id } = one.before;
    const row = pairRow(
      one.kind === "amend" ? candidateLink(id) : `Candidate ${id}`,
      changeText(one, changes.spec),
    );
    row.append(element("td", { className: "muted" }, changeOrigin(one)));
    return row;
  });
  byId("changes-card").hidden = !total && !added;
  fill(byId("changes"), element("table", {}, ...rows));
  const notes = [];
  if (rows.length < total)
    notes.push(`The last ${formatCount(rows.length)} of ${formatCount(total)} changes.`);
  if (added) notes.push(`${formatCounted(added, "point")} came from outside the search.`);
  say("changes-note", notes.join(" "));
}
