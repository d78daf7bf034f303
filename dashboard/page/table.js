// The table of evaluations. It holds one page; its source sorts and filters.
/* global axisText, evaluationColumns, evaluationKind, breaksLimit, openEvaluation, byId, element, fill, say, resetFilters, chosenFilters, watchFilters, formatCount, shorten, formatSeconds, PacedReading, stateBadge */
/* exported tableReading, resetTable, watchTable */
"use strict";

const PAGE_ROWS = 15;
const MOST_OFFSET = 2_000_000;

let table = null;

const tableReading = new PacedReading({
  read(signal) {
    const { source, orderBy, descending, page } = table;
    const query = {
      ...chosenFilters(),
      orderBy,
      descending,
      offset: page * PAGE_ROWS,
      limit: PAGE_ROWS,
    };
    return source.evaluations(query, signal);
  },
  show: showPage,
  fail(message) {
    byId("table-frame").ariaBusy = false;
    say("table-error", message);
    if (!table.rows.length) fill(byId("table-count"));
  },
});

function partNotice({ held, total }, { objectives }) {
  return (
    `This report holds ${formatCount(held)} of the ${formatCount(total)} evaluations: ` +
    `${objectives.length > 1 ? "the front" : "the best"}, the latest, and the latest that failed, were stopped or were amended. ` +
    "Sorting and filters apply to these alone. The command “genepool export” writes them all."
  );
}

function resetTable(overview, source) {
  tableReading.cancel();
  const columns = evaluationColumns(overview);
  table = { source, columns, orderBy: "id", descending: true, page: 0, pages: 1, rows: [] };
  resetFilters(columns);
  byId("reread").hidden = source.isReport;
  byId("pager").hidden = true;
  say("table-part", source.part ? partNotice(source.part, overview.session.spec) : "");
  say("table-error", "");
  fill(byId("table-count"), "Reading the history…");
  byId("table-head").replaceChildren();
  fill(byId("table-rows"));
}

function turnTo(page) {
  table.page = Math.max(0, Math.min(table.pages - 1, page));
  byId("table-frame").ariaBusy = true;
  tableReading.now();
}

/** The first click on an objective puts the best first. */
function sortBy({ title, maximize }) {
  table.descending = table.orderBy === title ? !table.descending : Boolean(maximize);
  table.orderBy = title;
  turnTo(0);
}

function columnClass(column) {
  const before = table.columns[table.columns.indexOf(column) - 1];
  const starts = before && before.group !== column.group;
  return `${column.labels ? "" : "number"} ${starts ? "first-of-group" : ""}`;
}

function headCell(column) {
  const button = element(
    "button",
    { className: "link", onclick: () => sortBy(column) },
    column.title,
  );
  return element(
    "th",
    { scope: "col", className: columnClass(column), title: column.group },
    button,
  );
}

/** The heading stays in place, so that its buttons keep the focus. */
function showHead() {
  const head = byId("table-head");
  if (!head.children.length) {
    const [id, generation, ...rest] = table.columns.map(headCell);
    const plain = (text, className = "") => element("th", { scope: "col", className }, text);
    head.append(id, generation, plain("outcome"), ...rest, plain("took", "number first-of-group"));
  }
  for (const cell of head.children) {
    const sorted = cell.firstElementChild?.textContent === table.orderBy;
    cell.ariaSort = sorted ? (table.descending ? "descending" : "ascending") : null;
  }
}

function valueCell(column, evaluation) {
  const value = column.read(evaluation);
  if (Number.isNaN(value)) return element("td", { className: columnClass(column) });
  const broken = column.allowed && breaksLimit(column.allowed, value);
  const title = axisText(column, value, 17) + (broken ? ", beyond its limit" : "");
  const className = columnClass(column) + (broken ? " broken" : "");
  return element("td", { className, title }, axisText(column, value));
}

function outcomeCell(evaluation) {
  const kind = evaluationKind(evaluation);
  const badge = stateBadge(kind);
  if (kind === "stopped") badge.append(` at ${evaluation.stopped_at}`);
  if (kind === "feasible" && !table.columns.some(({ allowed }) => allowed))
    badge.textContent = "complete";
  const reason = evaluation.failure ?? evaluation.left_out ?? "";
  const badges = evaluation.amended ? [badge, stateBadge("amended")] : [badge];
  return element("td", { title: reason }, ...badges, shorten(reason, 80));
}

function tableRow(evaluation) {
  const { id, seconds } = evaluation;
  const [generation, ...rest] = table.columns
    .slice(1)
    .map((column) => valueCell(column, evaluation));
  const link = element("button", { className: "link", ariaLabel: `Candidate ${id}` }, String(id));
  return element(
    "tr",
    {},
    element("th", { scope: "row", className: "number" }, link),
    generation,
    outcomeCell(evaluation),
    ...rest,
    element(
      "td",
      { className: "number first-of-group" },
      seconds === undefined ? "" : formatSeconds(seconds),
    ),
  );
}

function countText(total) {
  const { kind, ranges } = chosenFilters();
  const filtered = Boolean(kind) || ranges.length > 0;
  if (!total)
    return filtered ? "No evaluation passes these filters." : "There is no evaluation yet.";
  const first = table.page * PAGE_ROWS;
  const which =
    (table.source.part ? " in this report" : "") + (filtered ? " that pass the filters" : "");
  const beyond =
    total > table.pages * PAGE_ROWS ? ". Reverse the order or filter to reach the last ones" : "";
  return `${formatCount(first + 1)} to ${formatCount(first + table.rows.length)} of ${formatCount(total)}${which}${beyond}`;
}

function showPage({ evaluations, total }) {
  table.pages = Math.max(1, Math.ceil(Math.min(total, MOST_OFFSET + 1) / PAGE_ROWS));
  // A withdrawal may have taken the last page away.
  if (table.page >= table.pages) return turnTo(table.pages - 1);
  table.rows = evaluations;
  byId("table-frame").ariaBusy = false;
  say("table-error", "");
  showHead();
  fill(byId("table-rows"), ...evaluations.map(tableRow));
  fill(byId("table-count"), countText(total));
  byId("pager").hidden = table.pages === 1;
  // A number that is being typed is not overwritten by a refresh.
  if (document.activeElement !== byId("page")) byId("page").value = table.page + 1;
  fill(byId("page-count"), `of ${formatCount(table.pages)}`);
  byId("first-page").disabled = byId("previous-page").disabled = table.page === 0;
  byId("last-page").disabled = byId("next-page").disabled = table.page === table.pages - 1;
}

function watchTable() {
  watchFilters(() => turnTo(0));
  byId("first-page").addEventListener("click", () => turnTo(0));
  byId("previous-page").addEventListener("click", () => turnTo(table.page - 1));
  byId("next-page").addEventListener("click", () => turnTo(table.page + 1));
  byId("last-page").addEventListener("click", () => turnTo(Infinity));
  byId("page").addEventListener("change", ({ target }) => {
    turnTo(Math.round(target.valueAsNumber || 1) - 1);
    target.value = table.page + 1;
  });
  byId("table-rows").addEventListener("click", ({ target }) => {
    const selecting = !getSelection().isCollapsed && !target.closest("button");
    const row = target.closest("tr");
    if (row && !selecting) openEvaluation(table.rows[row.sectionRowIndex]);
  });
}
