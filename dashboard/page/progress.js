// How far a session is, by its stop rules.
/* global formatNumber, formatCount, formatShare, formatDuration */
/* exported progressShare, timeLeft, progressNote */
"use strict";

const STOP_REASONS = {
  evaluations: "Finished: its evaluations are used up.",
  generations: "Finished: it reached its last generation.",
  time: "Finished: its time is up.",
  target: "Finished: it reached its target.",
  stagnation: "Finished: it no longer improved.",
  stopped: "Finished: someone stopped it.",
  stalled: "Finished: no new point was found.",
  exhausted: "Finished: every point has been evaluated.",
};

/** From 0 to 1, by the budget that is most used; null if there is none. */
function progressShare(session) {
  if (session.state === "finished") return 1;
  const shares = [
    [session.evaluations, session.stop?.evaluations],
    [session.generations, session.stop?.generations],
    [session.run_seconds, session.stop_seconds ?? session.stop?.stop_seconds],
  ]
    .filter(([, budget]) => budget > 0)
    .map(([used, budget]) => used / budget);
  return shares.length ? Math.max(0, Math.min(1, Math.max(...shares))) : null;
}

/** At the mean pace so far. */
function timeLeft(session) {
  const share = progressShare(session);
  if (session.state !== "running" || !share) return formatDuration(NaN);
  return formatDuration((session.run_seconds * (1 - share)) / share);
}

function progressNote(session) {
  if (session.state === "finished") return STOP_REASONS[session.stop_reason] ?? "Finished.";
  const stop = session.stop ?? {};
  const rules = [
    [stop.evaluations, (count) => `after ${formatCount(count)} evaluations`],
    [stop.generations, (count) => `after generation ${formatCount(count)}`],
    [stop.time, (time) => `after ${time}`],
    [stop.target, (target) => `at the target ${formatNumber(target)}`],
    [stop.stagnation, (count) => `after ${formatCount(count)} generations without improvement`],
  ]
    .filter(([value]) => value !== undefined)
    .map(([value, describe]) => describe(value));
  if (!rules.length) return "It runs until someone stops it.";
  const share = progressShare(session);
  return `${share === null ? "" : `${formatShare(share)} done. `}It stops ${rules.join(", or ")}.`;
}
