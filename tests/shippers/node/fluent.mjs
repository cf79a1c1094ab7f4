// node fluent.mjs PORT MODE SHARED_KEY COUNT. Ends once every record is acknowledged.

import process from "node:process";

import { FluentClient } from "@fluent-org/logger";

const [port, eventMode, sharedKey, count] = process.argv.slice(2);
const client = new FluentClient("shop", {
  socket: { host: "127.0.0.1", port: Number(port), timeout: 60_000, disableReconnect: true },
  security: { clientHostname: "web1", sharedKey },
  ack: { ackTimeout: 60_000 },
  eventMode,
});
await client.connect();
const emit = (_, n) => client.emit("paid", { n, user: { city: "Tromsø" }, sums: [1.5, -2] });
await Promise.all(Array.from({ length: Number(count) }, emit));
await client.disconnect();
