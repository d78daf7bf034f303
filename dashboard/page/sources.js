// Where the page gets what an overview lacks: from the server, or from the data of a report.
/* global apiAddress, apiGet, evaluationColumns, evaluationKind */
/* exported serverSource, reportSource */
"use strict";

/**
 * A source has `explanation(signal)`, `amendments(id, signal)` and `evaluations(query, signal)`. A
 * query is {kind, ranges: [{column, min, max}], orderBy, descending, offset, limit}.
 */
function serverSource({ session, uid }) {
  const get = async (route, pairs, signal) =>
    (
      await apiGet(apiAddress(route, [["session", session], ["uid", uid], ...pairs]), signal)
    ).json();
  async function evaluations(query, signal) {
    const { kind, ranges = [], orderBy = "id", descending, offset = 0, limit } = query;
    const pairs = [
      ...Object.entries({
        order_by: orderBy,
        offset,
        limit,
        ...(kind && { kind }),
        ...(descending && { descending }),
      }),
      ...ranges.map(({ column, min = "", max = "" }) => ["range", `${min}:${max}:${column}`]),
    ];
    const reply = await get("evaluations", pairs, signal);
    const count = reply.evaluations.length;
    // A reply has room for few rows if they are very wide.
    if (count > 0 && count < limit && offset + count < reply.total) {
      const rest = await evaluations(
        { ...query, offset: offset + count, limit: limit - count },
        signal,
      );
      reply.evaluations.push(...rest.evaluations);
    }
    return reply;
  }
  return {
    isReport: false,
    evaluations,
    explanation: (signal) => get("explanation", [], signal),
    amendments: (id, signal) => get("amendments", id ? [["id", id]] : [], signal),
  };
}

/** By the rules of QueryEvaluations. */
function queryRows(
  rows,
  columns,
  { kind, ranges = [], orderBy = "id", descending, offset = 0, limit },
) {
  const reader = (name) => columns.find(({ title }) => title === name).read;
  let kept = rows.filter(
    (row) => !kind || (kind === "amended" ? row.amended : evaluationKind(row) === kind),
  );
  for (const { column, min = -Infinity, max = Infinity } of ranges) {
    const read = reader(column);
    kept = kept.filter((row) => read(row) >= min && read(row) <= max);
  }
  const read = reader(orderBy);
  const sorted = kept
    .map((row) => ({ row, value: descending ? -read(row) : read(row) }))
    .sort(
      (a, b) =>
        Number.isNaN(a.value) - Number.isNaN(b.value) || a.value - b.value || a.row.id - b.row.id,
    );
  return {
    evaluations: sorted.slice(offset, offset + limit).map(({ row }) => row),
    total: kept.length,
  };
}

/** It also has `part`, {held, total}, if the report holds only some of the evaluations. */
function reportSource(report) {
  const { table, explanation, changes } = report;
  const columns = evaluationColumns(report);
  const present = (data) => {
    if (!data) throw new Error("The server that this report came from is too old to give this.");
    return data;
  };
  const held = table?.evaluations.length;
  return {
    isReport: true,
    part: held < table?.total ? { held, total: table.total } : null,
    evaluations: async (query) => queryRows(present(table).evaluations, columns, query),
    explanation: async () => present(explanation),
    amendments: async (id) => {
      const all = changes ?? { amendments: [], total: 0, added: 0 };
      return id ? { amendments: all.amendments.filter(({ before }) => before.id === id) } : all;
    },
  };
}
