// Requests to the daemon. The token goes in a header, and never in a URL.

import { parse } from "./json.js";
import { recall, remember } from "./memory.js";

const TOKEN = "weir.token";
const STATUS_PATIENCE_MS = 10_000;
/** The daemon gives up on a statement after 30 s, and writes to a quiet subscriber every 15 s. */
const PATIENCE_MS = 40_000;
const UNREACHABLE = "unreachable";

/** The daemon refused a request, or could not be reached. */
export class Failure extends Error {
  /** @param {Problem} problem */
  constructor(problem) {
    super(problem.message);
    this.code = problem.code;
    this.position = problem.position;
    this.hint = problem.hint;
  }

  /** The page's banner says so, and what is shown may stay. */
  get isUnreachable() {
    return this.code === UNREACHABLE;
  }

  /** Whether the same request may work in a moment. */
  get isPassing() {
    return this.isUnreachable || this.code === "unavailable";
  }
}

const unreachable = () => new Failure({ code: UNREACHABLE, message: "weir cannot be reached" });

/**
 * For `catch`: gives a Failure as a value, and throws anything else on.
 * @type {(error: unknown) => Failure}
 */
export function asFailure(error) {
  if (error instanceof Failure) return error;
  throw error;
}

export const hasToken = () => recall(TOKEN) !== null;

/** @type {(token: string | null, scope?: "tab" | "browser") => void} */
export const setToken = (token, scope = "tab") => remember(TOKEN, token, scope);

/**
 * Awaits something from the network. It throws a Failure, or the reason why `signal` was aborted.
 * @template T
 * @param {Promise<T>} promise
 * @param {AbortSignal} signal
 */
async function reach(promise, signal) {
  const result = await promise.catch(unreachable);
  signal.throwIfAborted();
  if (result instanceof Failure) throw result;
  return result;
}

/**
 * @param {string} path
 * @param {RequestInit} init
 * @param {AbortSignal} signal
 * @param {AbortSignal} patience Says that the daemon has been silent for too long.
 */
async function send(path, init, signal, patience) {
  const token = recall(TOKEN);
  const headers = new Headers(token === null ? {} : { Authorization: `Bearer ${token}` });
  const either = AbortSignal.any([signal, patience]);
  const response = await reach(fetch(path, { ...init, headers, signal: either }), signal);
  if (response.ok) return response;
  // What is not a refusal of weir's own comes from a proxy that stands before it.
  const { error } = (await reach(response.json(), signal)) ?? {};
  throw typeof error?.message === "string" ? new Failure(error) : unreachable();
}

/** @type {(path: string, init: RequestInit, signal: AbortSignal, ms: number) => Promise<any>} */
async function ask(path, init, signal, ms) {
  const response = await send(path, init, signal, AbortSignal.timeout(ms));
  return reach(response.text().then(parse), signal);
}

/** @type {(signal: AbortSignal) => Promise<Status>} */
export const status = (signal) => ask("v1/status", {}, signal, STATUS_PATIENCE_MS);

/** @type {(sql: string, signal: AbortSignal) => Promise<Answer>} */
export const query = (sql, signal) =>
  ask("v1/query", { method: "POST", body: JSON.stringify({ sql }) }, signal, PATIENCE_MS);

/**
 * As `query`, but a Failure is a result.
 * @type {(sql: string, signal: AbortSignal) => Promise<Answer | Failure>}
 */
export const attempt = (sql, signal) => query(sql, signal).catch(asFailure);

/**
 * Follows a stream, query or alert. It ends only by throwing.
 * @param {string} name
 * @param {AbortSignal} signal
 * @param {{begin: () => void, receive: (event: FeedEvent) => void}} listener
 * @returns {Promise<never>}
 */
export async function subscribe(name, signal, listener) {
  const silence = new AbortController();
  const watch = () => setTimeout(() => silence.abort(), PATIENCE_MS);
  let watchdog = watch();
  try {
    const path = `v1/subscribe/${encodeURIComponent(name)}`;
    const { body } = await send(path, {}, signal, silence.signal);
    if (!body) throw unreachable();
    const reader = body.pipeThrough(new TextDecoderStream()).getReader();
    listener.begin();
    for (let rest = ""; ; ) {
      const { done, value } = await reach(reader.read(), signal);
      if (done) throw unreachable();
      clearTimeout(watchdog);
      watchdog = watch();
      const lines = (rest + value).split("\n");
      rest = (lines.pop() ?? "").trimStart();
      for (const event of lines.map(parse)) {
        if (event.event === "error") throw new Failure(event.error);
        listener.receive(event);
      }
    }
  } finally {
    clearTimeout(watchdog);
    silence.abort();
  }
}
