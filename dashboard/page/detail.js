// The dialog that shows everything about one candidate.
/* global changeText, changeOrigin, byId, element, fill, say, pairTable, evaluationRemark, evaluationTables, runTables, toNumber, drawPlot, hideTooltip */
/* exported resetDetail, closeDetail, candidateLink, openEvaluation, openCandidate, watchDetail */
"use strict";

let detail = { call: new AbortController() };

function resetDetail({ session }, source) {
  closeDetail();
  detail = { ...detail, spec: session.spec, source };
}

function closeDetail() {
  detail.call.abort();
  byId("detail").close();
}

/** A button that opens the candidate. */
function candidateLink(id) {
  return element(
    "button",
    { className: "link", onclick: () => openCandidate(id) },
    `Candidate ${id}`,
  );
}

function drawCurve(curve = []) {
  byId("detail-curve").hidden = !curve.length;
  const { name } = detail.spec.objectives[0];
  drawPlot(byId("detail-curve"), {
    x: { title: "Step", count: true, bounds: [1, detail.spec.early_stopping?.steps ?? 1] },
    y: { title: name },
    series: [
      { label: name, color: "accent", points: curve.map((value, i) => [i + 1, toNumber(value)]) },
    ],
    empty: "Its curve has no finite value.",
  });
}

/** Opens the dialog with `content`, and runs `complete(signal)` to add what must be read. */
async function openDetail(id, content, complete) {
  detail.call.abort();
  detail.call = new AbortController();
  const { signal } = detail.call;
  hideTooltip();
  fill(byId("detail-title"), `Candidate ${id}`);
  fill(byId("detail-values"), ...content);
  fill(byId("detail-changes"));
  drawCurve();
  say("detail-note", "Reading…");
  if (!byId("detail").open) byId("detail").showModal();
  const note = await complete(signal).catch((error) => error.message);
  if (!signal.aborted) say("detail-note", note ?? "");
}

async function completeEvaluation(evaluation, signal) {
  fill(
    byId("detail-values"),
    evaluationRemark(evaluation, `Generation ${evaluation.generation}`),
    ...evaluationTables(evaluation, detail.spec),
    ...runTables(evaluation),
  );
  drawCurve(evaluation.curve);
  if (!evaluation.amended) return;
  const { amendments } = await detail.source.amendments(evaluation.id, signal);
  const pairs = amendments.map((one) => [changeOrigin(one), changeText(one, detail.spec)]);
  if (pairs.length) fill(byId("detail-changes"), pairTable("Amendments", pairs));
}

function openEvaluation(evaluation) {
  openDetail(evaluation.id, [], (signal) => completeEvaluation(evaluation, signal));
}

/** `known` is shown until the evaluation is read, and stays if a report does not hold it. */
function openCandidate(id, known = []) {
  openDetail(id, known, async (signal) => {
    const query = { ranges: [{ column: "id", min: id, max: id }], limit: 1 };
    const [evaluation] = (await detail.source.evaluations(query, signal)).evaluations;
    if (evaluation) return completeEvaluation(evaluation, signal);
    return detail.source.part
      ? "This report does not hold the rest of this evaluation."
      : "It has no result in the history.";
  });
}

function watchDetail() {
  byId("close-detail").addEventListener("click", closeDetail);
  byId("detail").addEventListener(
    "click",
    ({ target }) => target === byId("detail") && closeDetail(),
  );
}
