import { setTimeout as sleep } from "node:timers/promises";
import grpc from "@grpc/grpc-js";

const { CANCELLED, INTERNAL, UNAVAILABLE, UNKNOWN } = grpc.status;
const triesIfUnclear = 5;

// Makes a call at most mostTries times, by the table under "Retries" in docs/reference/protocol.md.
export async function retry(call, request, mostTries) {
  let unclear = 0;
  for (let tries = 1; ; tries++) {
    try {
      return await call(request);
    } catch (error) {
      const { code, message, metadata } = error;
      const marked = metadata?.get("genepool-origin").length > 0;
      if (code === UNAVAILABLE || code === CANCELLED) {
        unclear = 0;
      } else if (marked || (code !== INTERNAL && code !== UNKNOWN)) {
        throw error;
      } else if (/RST_STREAM|status code 500/.test(message)) {
        unclear = 0;
      } else if (message.includes("status code 413")) {
        const advice = "in nginx, raise client_max_body_size";
        throw new Error(`too large for the proxy; ${advice}: ${message}`);
      } else {
        unclear++;
      }
      if (tries === mostTries || unclear === triesIfUnclear) throw error;
      console.error(`retrying: ${message}`);
    }
    await sleep((Math.min(10 * 2 ** tries, 2000) * (1 + Math.random())) / 2);
  }
}
