// CSV files: from the server, or in a report from the data that it holds.
/* global apiToken, apiAddress, apiGet, variableAxes, objectiveAxes, byId, element, fill, say */
/* exported showDownloads */
"use strict";

const BLOB_LIFE_MS = 60_000;

/** By the rules of `genepool export`: no text becomes a formula. */
function csvCell(value) {
  if (Number.isNaN(value ?? NaN)) return "";
  if (typeof value !== "string") return String(value);
  const escape = (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`;
  let text = value.replaceAll("\t", " ").replace(/[^\P{Cc}\r\n]/gu, escape);
  if (/^\s*[=+\-@]/.test(text) && Number.isNaN(Number(text))) text = `'${text}`;
  return /[",;\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function embeddedRows(overview, what) {
  if (what === "generations") {
    const fields = [...new Set(overview.generations.flatMap(Object.keys))].filter(
      (field) => field !== "partial",
    );
    return [fields, ...overview.generations.map((row) => fields.map((field) => row[field]))];
  }
  const axes = [...variableAxes(overview), ...objectiveAxes(overview)];
  const cells = (point) => axes.map((axis) => axis.labels?.[axis.read(point)] ?? axis.read(point));
  return [
    ["id", ...axes.map(({ title }) => title), "feasible"],
    ...overview[what].map((point) => [point.id, ...cells(point), Boolean(point.feasible)]),
  ];
}

function saveBlob(blob, download) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download }).click();
  setTimeout(() => URL.revokeObjectURL(href), BLOB_LIFE_MS);
}

function saveEmbedded(overview, what, file) {
  const lines = embeddedRows(overview, what).map((row) => `${row.map(csvCell).join(",")}\n`);
  // Without the mark, Excel garbles names and choices.
  if (what !== "generations") lines.unshift("\uFEFF");
  saveBlob(new Blob(lines, { type: "text/csv" }), file);
}

async function saveFromServer({ session }, what, file) {
  const href = apiAddress("export", { session: session.session, what, bom: 1 });
  // A link streams to the disk, but cannot carry a token.
  if (!apiToken) return element("a", { href, download: file }).click();
  say("download-error", "");
  try {
    saveBlob(await (await apiGet(href)).blob(), file);
  } catch (error) {
    say("download-error", `${file} was not downloaded: ${error.message}`);
  }
}

function showDownloads(overview, isReport) {
  const { session: name, spec } = overview.session;
  const kinds = [isReport ? "sample" : "history", "generations"];
  if (spec.objectives.length > 1) kinds.push("front");
  fill(
    byId("downloads"),
    ...kinds.map((what) => {
      const file = `${name}-${what}.csv`;
      const onclick = () => (isReport ? saveEmbedded : saveFromServer)(overview, what, file);
      return element(
        "button",
        { onclick, title: `Download ${file}` },
        `${what[0].toUpperCase()}${what.slice(1)} CSV`,
      );
    }),
  );
}
