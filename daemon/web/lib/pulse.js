// The daemon's status, which is polled once for all who want it.

import { asFailure, status } from "./api.js";
import { sleep, whileVisible } from "./poll.js";

/** @import { Failure } from "./api.js" */

const EVERY_MS = 2000;
const HISTORY = 60;

/** @type {Status | undefined} */
let latest;
/** @type {Status["streams"][]} */
let history = [];
const changes = new EventTarget();

/** @type {(signal: AbortSignal, onFailure: (failure: Failure) => void) => void} */
export function startPulse(signal, onFailure) {
  latest = undefined;
  whileVisible(signal, async (shown) => {
    history = [];
    for (;;) {
      try {
        latest = await status(shown);
        history = [...history.slice(1 - HISTORY), latest.streams];
        changes.dispatchEvent(new Event("change"));
      } catch (error) {
        history = [];
        onFailure(asFailure(error));
      }
      await sleep(EVERY_MS, shown);
    }
  });
}

/**
 * Calls `listener` with the status that there is, and then with each new one.
 * @type {(signal: AbortSignal, listener: (status: Status) => void) => void}
 */
export function onStatus(signal, listener) {
  const tell = () => latest && listener(latest);
  changes.addEventListener("change", tell, { signal });
  tell();
}

/** @type {(signal: AbortSignal) => Promise<Status>} */
export async function someStatus(signal) {
  return latest ?? new Promise((resolve) => onStatus(signal, resolve));
}

/**
 * The recent rates of one stream, or of all together, oldest first.
 * @type {(name?: string) => number[]}
 */
export const rates = (name) =>
  history.map((streams) =>
    Object.entries(streams)
      .filter(([each]) => name === undefined || each === name)
      .reduce((total, [, stream]) => total + stream.rate, 0),
  );
