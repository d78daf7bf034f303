// Chooses the view from the address, and keeps it current.
/* global byId, say, watchTheme, apiToken, setApiToken, apiAddress, apiGet, showList, filterList, showSummary, showCharts, forgetCharts, redrawCharts, watchChartControls, showDownloads */
"use strict";

const REFRESH_MS = 2000;
const VIEWS = ["token-view", "empty-view", "list-view", "session-view"];

let refreshTimer = 0;
let lastRefresh = new AbortController();

function showView(shown) {
  for (const view of VIEWS) byId(view).hidden = view !== shown;
  if (shown !== "session-view") forgetCharts();
}

function showSession(reply, isReport) {
  const overview = { generations: [], columns: [], sample: [], front: [], failures: [], ...reply };
  showView("session-view");
  showSummary(overview);
  showDownloads(overview, isReport);
  showCharts(overview);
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
  if (session) return showSession(reply, false);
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
  const report = byId("report-data");
  if (report) showSession(JSON.parse(report.textContent), true);
  else startLive();
});
