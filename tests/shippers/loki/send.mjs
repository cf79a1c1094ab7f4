// node send.mjs URL json|protobuf COUNT, from a folder that has the packages.

import { createRequire } from "node:module";
import process from "node:process";

const require = createRequire(`${process.cwd()}/`);
const winston = require("winston");
const Loki = require("winston-loki");

// Without this, a Snappy that fails to load would quietly turn protobuf into JSON.
require("snappy");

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
