// Chooses the view from the address, and keeps it current.
/* global apiToken, setApiToken, apiAddress, apiGet, changesReading, resetChanges, redrawCharts, resetCharts, showCharts, explainCharts, watchChartControls, resetDetail, closeDetail, watchDetail, byId, say, showDownloads, findingsReading, resetFindings, filterList, showList, serverSource, reportSource, showSummary, tableReading, resetTable, watchTable, watchTheme, hideTooltip */
"use strict";

const REFRESH_MS = 2000;
const VIEWS = ["token-view", "empty-view", "list-view", "session-view"];

const READINGS = [tableReading, findingsReading, changesReading];

let shownUid = null;
let refreshTimer = 0;
let lastRefresh = new AbortController();

function showView(shown) {
  for (const view of VIEWS) byId(view).hidden = view !== shown;
  if (shown === "session-view") return;
  shownUid = null;
  for (const reading of READINGS) reading.cancel();
  closeDetail();
  hideTooltip();
}

function showSession(reply, source) {
  const overview = { failed: [], stopped: [], ...reply };
  const { session, generations, sample, front, failed, stopped } = overview;
  // The counts alone would miss a correction.
  const version = JSON.stringify([
    session.evaluations,
    session.known,
    generations.at(-1),
    sample,
    front,
    failed,
    stopped,
  ]);
  showView("session-view");
  if (session.uid !== shownUid) {
    resetCharts(overview);
    resetTable(overview, source);
    resetFindings(session.spec, source, explainCharts);
    resetChanges(session.spec, source);
    resetDetail(overview, source);
    shownUid = session.uid;
  }
  showSummary(overview);
  showDownloads(overview, source.isReport);
  showCharts(overview, version);
  for (const reading of READINGS) reading.offer(version, session.state);
}

/** The session that the address names. A token there is taken, and removed from it. */
function readAddress() {
  // In a token, + is itself and not a space.
  const fragment = new URLSearchParams(location.hash.slice(1).replaceAll("+", "%2B"));
  if (fragment.has("token")) {
    setApiToken(fragment.get("token"));
    fragment.delete("token");
    const rest = String(fragment);
    history.replaceState(null, "", location.pathname + location.search + (rest && `#${rest}`));
  }
  return fragment.get("session");
}

async function load(session, signal) {
  const address = session ? apiAddress("overview", { session }) : apiAddress("sessions");
  const reply = await (await apiGet(address, signal)).json();
  if (session) return showSession(reply, serverSource(reply.session));
  showView(reply.sessions.length ? "list-view" : "empty-view");
  showList(reply.sessions);
}

function askForToken(refusal) {
  say("error", apiToken ? `The token was refused: ${refusal.message}` : "");
  setApiToken("");
  showView("token-view");
  byId("token").focus();
}

async function refresh() {
  clearTimeout(refreshTimer);
  lastRefresh.abort();
  lastRefresh = new AbortController();
  const { signal } = lastRefresh;
  const session = readAddress();
  byId("all-sessions").hidden = !session;
  try {
    await load(session, signal);
    say("error", "");
  } catch (error) {
    if (signal.aborted) return;
    if (error.status === 401 || (error.status === 403 && apiToken)) return askForToken(error);
    if (error.status === 404) showView(null);
    say("error", error.message);
  }
  refreshTimer = setTimeout(refreshIfWatched, REFRESH_MS);
}

function refreshIfWatched() {
  if (byId("live").checked && !document.hidden && byId("token-view").hidden) refresh();
}

async function navigate() {
  showView(null);
  say("download-error", "");
  await refresh();
  if (byId("token-view").hidden) document.querySelector("main > :not([hidden]) h1")?.focus();
}

function startLive() {
  byId("live-control").hidden = false;
  byId("live").addEventListener("change", refreshIfWatched);
  document.addEventListener("visibilitychange", refreshIfWatched);
  byId("filter").addEventListener("input", filterList);
  byId("token-view").addEventListener("submit", (event) => {
    event.preventDefault();
    setApiToken(byId("token").value);
    byId("token").value = "";
    navigate();
  });
  addEventListener("hashchange", navigate);
  refresh();
}

document.addEventListener("DOMContentLoaded", () => {
  watchTheme(byId("dark"), redrawCharts);
  watchChartControls();
  watchTable();
  watchDetail();
  byId("reread").addEventListener("click", () => READINGS.forEach((reading) => reading.now()));
  if (!byId("report-data")) return startLive();
  const report = JSON.parse(byId("report-data").textContent);
  showSession(report, reportSource(report));
});
