// Work that repeats, for as long as somebody can see its result.

/** A slow question is asked less often, so that it keeps the daemon busy for a tenth of the time. */
const REST_PER_WORK = 9;
const LONGEST_REST_MS = 60_000;

/**
 * For `catch`, where the only error to expect is that the work was called off.
 * @type {(error: unknown) => void}
 */
export function unlessAborted(error) {
  if (!(error instanceof DOMException && error.name === "AbortError")) throw error;
}

/** @type {(ms: number, signal: AbortSignal) => Promise<void>} */
export function sleep(ms, signal) {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const abort = () => reject(signal.reason);
    signal.addEventListener("abort", abort);
    setTimeout(() => {
      signal.removeEventListener("abort", abort);
      resolve();
    }, ms);
  });
}

/**
 * Starts `work` now and whenever the tab is shown again, and aborts it whenever the tab is hidden.
 * @type {(signal: AbortSignal, work: (signal: AbortSignal) => Promise<void>) => void}
 */
export function whileVisible(signal, work) {
  let shown = new AbortController();
  const restart = () => {
    shown.abort();
    shown = new AbortController();
    if (!document.hidden && !signal.aborted) work(shown.signal).catch(unlessAborted);
  };
  document.addEventListener("visibilitychange", restart, { signal });
  signal.addEventListener("abort", restart);
  restart();
}

/**
 * Runs `work` again and again, one run at a time.
 * @type {(ms: number, signal: AbortSignal, work: (signal: AbortSignal) => Promise<void>) => void}
 */
export function poll(ms, signal, work) {
  whileVisible(signal, async (shown) => {
    for (;;) {
      const start = performance.now();
      await work(shown);
      const rest = Math.min((performance.now() - start) * REST_PER_WORK, LONGEST_REST_MS);
      await sleep(Math.max(ms, rest), shown);
    }
  });
}
