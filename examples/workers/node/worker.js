// Evaluates the candidates of a session of can.yaml.
import { randomUUID } from "node:crypto";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import grpc from "@grpc/grpc-js";
import protoLoader from "@grpc/proto-loader";
import { retry } from "./retry.js";

const { Optimizer } = grpc.loadPackageDefinition(
  protoLoader.loadSync("genepool/v1/optimizer.proto", {
    includeDirs: [fileURLToPath(new URL("../../../proto", import.meta.url))],
    longs: Number, // Exact for ids and integer variables. A seed needs String.
    enums: String,
    defaults: true,
  }),
).genepool.v1;

const prices = { steel: 2e-6, aluminium: 3e-6 };

function evaluate({ id, params }) {
  const radius = params.radius.real;
  const height = params.height.integer;
  const metal = params.metal.choice;
  const cost = 2 * Math.PI * radius * (radius + height) * prices[metal];
  const volume = Math.PI * radius * radius * height;
  console.log(`candidate ${id} costs ${cost}`);
  return { id, objectives: { cost }, constraints: { volume } };
}

async function work(client, session) {
  const ask = promisify(client.ask).bind(client);
  const tell = promisify(client.tell).bind(client);
  // With a request id, a repeated call gets the same candidates.
  const newAsk = () => ({ session, count: 1, requestId: randomUUID() });

  // The first ask does not wait, so that a wrong address is soon reported.
  let asked = await retry(ask, { ...newAsk(), wait: { seconds: 0 } }, 10);
  while (asked.state !== "STATE_FINISHED") {
    if (asked.state === "STATE_FAILED") {
      throw new Error(`session ${session} has failed`);
    }
    const results = asked.candidates.map(evaluate);
    const request = { session, uid: asked.uid, results, next: newAsk() };
    // Results are worth waiting for a server that is down.
    asked = (await retry(tell, request, Infinity)).next;
  }
}

if (process.argv.length !== 4) {
  console.error("usage: node worker.js ADDRESS SESSION");
  process.exit(1);
}
const [address, session] = process.argv.slice(2);
const client = new Optimizer(address, grpc.credentials.createInsecure());
try {
  await work(client, session);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  client.close();
}
