// node loki.mjs URL json|protobuf COUNT

import process from "node:process";

import winston from "winston";
import Loki from "winston-loki";

// Without this, a Snappy that fails to load would quietly turn protobuf into JSON.
import "snappy";

const [host, encoding, count] = process.argv.slice(2);
const loki = new Loki({
  host,
  json: encoding === "json",
  labels: { job: "shop" },
  format: winston.format.printf((info) => info.message),
});
const logger = winston.createLogger({ transports: [loki] });
for (let n = 0; n < Number(count); n++) logger.warn(`n=${n} city=Tromsø`, { user: "ann" });
logger.on("finish", () => loki.close()).end();
