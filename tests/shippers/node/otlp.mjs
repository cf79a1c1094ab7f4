// node otlp.mjs URL none|gzip COUNT. This exporter writes JSON.

import process from "node:process";

import { OTLPLogExporter } from "@opentelemetry/exporter-logs-otlp-http";
import { resourceFromAttributes } from "@opentelemetry/resources";
import { BatchLogRecordProcessor, LoggerProvider } from "@opentelemetry/sdk-logs";

const [url, compression, count] = process.argv.slice(2);
const exporter = new OTLPLogExporter({ url, compression, timeoutMillis: 60_000 });
const provider = new LoggerProvider({
  resource: resourceFromAttributes({ "service.name": "shop" }),
  processors: [new BatchLogRecordProcessor({ exporter, exportTimeoutMillis: 60_000 })],
});
const logger = provider.getLogger("till");
for (let n = 0; n < Number(count); n++) {
  logger.emit({ severityNumber: 13, body: "paid", attributes: { n, sums: [1.5, 2], city: "Tromsø" } });
}
await provider.shutdown();
