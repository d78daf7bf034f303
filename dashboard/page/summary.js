// The parts of a session's view that are text: heading, progress, best, workers and failures.
/* global byId, element, fill, formatNumber, formatExactly, formatChoice, formatEstimate, formatRepeats, formatCount, formatShare, formatDuration, formatDate, progressShare, progressNote, timeLeft, objectiveAxes, variableAxes, axisText, rankPoints */
/* exported remark, showSummary, stateBadge */
"use strict";

function stateBadge(state) {
  return element("span", { className: `state ${state}` }, state);
}

function remark(text) {
  return element("p", { className: "muted" }, text);
}

function pairRow(name, value, className = "") {
  return element(
    "tr",
    {},
    element("th", { scope: "row" }, name),
    element("td", { className }, value),
  );
}

function pairTable(caption, pairs) {
  const table = element("table", { className: "pairs" }, ...pairs.map((pair) => pairRow(...pair)));
  if (caption) table.prepend(element("caption", {}, caption));
  return table;
}

function showHeading(session) {
  document.title = `${session.session} · Genepool`;
  fill(byId("name"), session.session);
  fill(byId("state"), stateBadge(session.state));
  const goals = session.spec.objectives.map(({ name, goal }) => `${goal ?? "minimize"} ${name}`);
  const created = `created ${formatDate(session.create_time)}`;
  fill(
    byId("about"),
    [goals.join(", "), session.algorithm, `seed ${session.seed}`, created].join(" · "),
  );
  const notices = (session.warnings ?? []).map((text) =>
    element("p", { className: "notice" }, text),
  );
  if (session.state === "failed") {
    notices.unshift(
      element("p", { className: "notice bad" }, `Evaluations keep failing: ${session.failure}`),
    );
  }
  fill(byId("notices"), ...notices);
}

function resultFigures({ spec, best, front_size: size, hypervolume }) {
  if (spec.objectives.length > 1) {
    return [
      ["Points on the front", formatCount(size ?? 0)],
      ["Hypervolume", formatNumber(hypervolume)],
    ];
  }
  const { name } = spec.objectives[0];
  const infeasible = best && !best.feasible ? " (infeasible)" : "";
  const text = best?.estimate?.[name]
    ? formatEstimate(best.estimate[name])
    : formatNumber(best?.objectives[name]);
  return [[`Best ${name}${infeasible}`, text]];
}

function showProgress(session) {
  const figures = [
    ...resultFigures(session),
    ["Evaluations", formatCount(session.evaluations)],
    ["Generation", formatCount(session.generations)],
    ["Failed", formatCount(session.failed)],
    ["Run time", formatDuration(session.run_seconds)],
  ];
  if (session.known) figures.push(["Known results", formatCount(session.known)]);
  if (session.state !== "finished") figures.push(["Time left", timeLeft(session)]);
  fill(
    byId("figures"),
    ...figures.map(([name, value]) =>
      element("div", {}, element("dt", {}, name), element("dd", {}, value)),
    ),
  );
  const share = progressShare(session);
  Object.assign(byId("progress"), { hidden: share === null, value: share ?? 0 });
  fill(byId("progress-note"), progressNote(session));
}

function variableText(value, { categorical, size }) {
  if (!categorical?.json) return formatExactly(value);
  return (size ? value : [value]).map(formatChoice).join(", ");
}

/** Values have all their digits here, since people copy them; a noisy one has its estimate. */
function bestTables({ best, spec }) {
  if (!best) return [];
  const measured = (value, { name }) =>
    best.estimate ? formatEstimate(best.estimate[name]) : formatExactly(value);
  const notes = Object.keys(best.metadata ?? {}).map((name) => ({ name }));
  const tables = [
    ["Objective", spec.objectives, best.objectives, measured],
    ["Variables", spec.variables, best.params, variableText],
    ["Constraints", spec.constraints, best.constraints, measured],
    ["Metrics", spec.metrics, best.metrics, formatExactly],
    ["Metadata", notes, best.metadata, formatChoice],
  ].flatMap(([caption, declared = [], values = {}, text]) => {
    const pairs = declared
      .filter(({ name }) => Object.hasOwn(values, name))
      .map((one) => [one.name, text(values[one.name], one)]);
    return pairs.length ? [pairTable(caption, pairs)] : [];
  });
  const about = [`Candidate ${best.id}`, `generation ${best.generation}`];
  if (best.repeats) about.push(formatRepeats(best.repeats));
  if (best.amended) about.push("amended");
  if (!best.feasible) about.push("infeasible");
  return [remark(about.join(", ")), ...tables];
}

function frontEndTables(overview) {
  const objectives = objectiveAxes(overview);
  const axes = [...objectives, ...variableAxes(overview)];
  return objectives.flatMap((objective) =>
    rankPoints(overview.front, objective)
      .slice(0, 1)
      .map((point) =>
        pairTable(
          `Best ${objective.title}: candidate ${point.id}`,
          axes.map((axis) => [axis.title, axisText(axis, axis.read(point))]),
        ),
      ),
  );
}

function showBest(overview) {
  const several = overview.session.spec.objectives.length > 1;
  const tables = several ? frontEndTables(overview) : bestTables(overview.session);
  fill(byId("best-title"), several ? "Ends of the front" : "Best candidate");
  fill(byId("best"), ...(tables.length ? tables : [remark("There is no feasible result yet.")]));
}

function showWorkers({ fleet, candidates_out: out }) {
  const table = pairTable("", [
    ["Busy", formatCount(fleet.busy)],
    ["Idle", formatCount(fleet.idle)],
    ["Candidates out", formatCount(out)],
    ["Share of time idle", formatShare(fleet.idle_share)],
    ["Expired leases", formatCount(fleet.expiries)],
    ["Backup copies", formatCount(fleet.backups)],
  ]);
  fill(byId("workers"), table, ...(fleet.advice ? [remark(fleet.advice)] : []));
}

function showFailures({ session, failures }) {
  const cut = failures.length > 0 && failures.length < session.failed;
  fill(
    byId("failures-title"),
    cut ? `Failures: the last ${failures.length} of ${formatCount(session.failed)}` : "Failures",
  );
  const rows = failures.map(({ id, message }) =>
    pairRow(`Candidate ${id}`, message ?? "", "message"),
  );
  fill(
    byId("failures"),
    rows.length ? element("table", {}, ...rows) : remark("No evaluation has failed."),
  );
}

function showSummary(overview) {
  showHeading(overview.session);
  showProgress(overview.session);
  showBest(overview);
  showWorkers(overview.session);
  showFailures(overview);
}
