// Calls to the server, and the token that they carry.
/* exported apiToken, setApiToken, apiAddress, apiGet */
"use strict";

let apiToken = "";
try {
  apiToken = sessionStorage.getItem("genepool-token") ?? "";
} catch {
  // Without storage a token lasts until the page is left.
}

function setApiToken(token) {
  apiToken = token.trim();
  try {
    sessionStorage.setItem("genepool-token", apiToken);
  } catch {
    // As above.
  }
}

function apiAddress(name, query = {}) {
  const search = String(new URLSearchParams(query));
  return `api/${name}${search && "?"}${search}`;
}

function apiError(status, message) {
  return Object.assign(new Error(message), { status });
}

/** Gives the response, or throws an error with the server's message and its `status` (0 if none). */
async function apiGet(address, signal) {
  if (/[^ -~]/.test(apiToken)) throw apiError(401, "The token has a character that no token has.");
  const headers = apiToken ? { Authorization: `Bearer ${apiToken}` } : {};
  const response = await fetch(address, { headers, signal, cache: "no-store" }).catch(() => {
    throw apiError(0, "The server does not answer. What is shown may be out of date.");
  });
  if (response.ok) return response;
  const body = await response.json().catch(() => null);
  throw apiError(
    response.status,
    body?.error?.message ?? `The server answered with status ${response.status}.`,
  );
}
