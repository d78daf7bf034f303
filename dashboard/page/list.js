// The list of sessions.
/* global byId, element, fill, remark, formatNumber, formatEstimate, formatCount, formatDate, progressShare, stateBadge */
/* exported filterList, showList */
"use strict";

let sessionRows = new Map();

function bestText(session) {
  if ("front_size" in session) return `front of ${formatCount(session.front_size)}`;
  const { best } = session;
  const [name] = Object.keys(best?.objectives ?? {});
  const text = best?.estimate
    ? formatEstimate(best.estimate[name])
    : formatNumber(best?.objectives[name]);
  return text + (best?.feasible === false ? " (infeasible)" : "");
}

function sessionCells(session) {
  const href = `#${new URLSearchParams({ session: session.session })}`;
  const share = progressShare(session);
  return [
    ["", element("a", { href }, session.session)],
    ["", session.needs_newer_server ? remark("needs a newer server") : stateBadge(session.state)],
    [
      "wide",
      share === null ? "no budget" : element("progress", { value: share, title: "Progress" }),
    ],
    ["wide number", formatCount(session.evaluations)],
    ["number", bestText(session)],
    ["wide", session.algorithm],
    ["wide muted", formatDate(session.create_time)],
  ].map(([className, content]) => element("td", { className }, content));
}

function filterList() {
  const wanted = byId("filter").value.trim().toLowerCase();
  for (const [name, row] of sessionRows) row.hidden = !name.toLowerCase().includes(wanted);
  byId("no-match").hidden = [...sessionRows.values()].some((row) => !row.hidden);
}

/** The newest first. Rows stay in place over a refresh, so that a link keeps the focus. */
function showList(sessions) {
  document.title = "Genepool";
  const sorted = [...sessions].sort((a, b) => new Date(b.create_time) - new Date(a.create_time));
  const rows = new Map(
    sorted.map((session) => {
      const row = sessionRows.get(session.session) ?? element("tr");
      fill(row, ...sessionCells(session));
      return [session.session, row];
    }),
  );
  for (const [name, row] of sessionRows) if (!rows.has(name)) row.remove();
  let next = byId("sessions").firstChild;
  for (const row of rows.values()) {
    if (row === next) next = row.nextSibling;
    else byId("sessions").insertBefore(row, next);
  }
  sessionRows = rows;
  filterList();
}
