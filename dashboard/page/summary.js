// The parts of a session's view that are text: heading, progress, best, workers and failures.
/* global variableAxes, objectiveAxes, axisText, rankPoints, candidateLink, byId, element, fill, remark, pairRow, pairTable, evaluationRemark, evaluationTables, formatNumber, formatEstimate, formatCount, formatShare, formatDuration, formatDate, progressShare, timeLeft, progressNote */
/* exported stateBadge, showSummary */
"use strict";

function stateBadge(state) {
  return element("span", { className: `state ${state}` }, state);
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

function showProgress({ session, generations }) {
  const figures = [
    ...resultFigures(session),
    ["Evaluations", formatCount(session.evaluations)],
    ["Generation", formatCount(generations.at(-1)?.generation ?? session.generations)],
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

function bestTables({ best, spec }) {
  if (!best) return [];
  const opening = `Candidate ${best.id}, generation ${best.generation}`;
  return [evaluationRemark(best, opening), ...evaluationTables(best, spec)];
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
    pairRow(candidateLink(id), message ?? "", "message"),
  );
  byId("failures-card").hidden = !rows.length;
  fill(byId("failures"), element("table", {}, ...rows));
}

function showSummary(overview) {
  showHeading(overview.session);
  showProgress(overview);
  showBest(overview);
  showWorkers(overview.session);
  showFailures(overview);
}
