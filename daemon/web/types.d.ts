// What the daemon sends, as docs/protocol.md describes it, and what the page uses of its libraries.

type Numeric = number | bigint;
type Value = null | boolean | Numeric | string | Value[] | { [name: string]: Value };
type Row = Record<string, Value>;
/** A null end is unbounded. */
type Bounds = [Numeric | null, Numeric | null];

interface Column {
  name: string;
  /** Only aggregates, and expressions over them, have one. */
  method?: string;
  source?: string;
}

interface Answer {
  columns: Column[];
  rows: Row[];
  bounds: Record<string, Bounds>[];
  confidence: number;
  source: string;
  covered: { from: string; to: string; rows?: number; complete: boolean };
  warnings: { code: string; message: string }[];
  fraction?: number;
  message?: string;
}

/** An entry of `top_k`, `top_itemsets` or `trending`. */
type Ranked = {
  value: Value;
  count: Numeric;
  low?: Numeric | null;
  high?: Numeric | null;
  before?: Numeric;
  before_low?: Numeric | null;
  before_high?: Numeric | null;
};

interface Problem {
  code: string;
  message: string;
  position?: number;
  hint?: string;
}

interface AlertEvent {
  state: "firing" | "resolved";
  row: Row;
  bounds?: Record<string, Bounds>;
  /** The bounds allow the other state too. */
  uncertain?: boolean;
}

type FeedEvent =
  | { event: "row"; row: Row }
  | ({ event: "alert" } & AlertEvent)
  | { event: "gap"; missed: number }
  | { event: "error"; error: Problem }
  | ({ event: "answer" } & Answer);

type Drops = Record<string, number>;

interface StreamStatus {
  records: number;
  rate: number;
  malformed: number;
  late: number;
  bad_time: number;
  dropped: number;
  memory: number;
}

interface InputStatus {
  listen: string;
  stream?: string;
  connections: number;
  received: number;
  dropped: Drops;
  refused: number;
}

interface SinkStatus {
  kind: string;
  sent: number;
  queued: number;
  retries: number;
  dropped: Drops;
  error: string | null;
}

interface AlertStatus {
  firing: number;
  pending: number;
  fired: number;
  /** Why it cannot be judged, and so stays as it was. */
  error?: string;
}

interface Status {
  version: string;
  uptime: number;
  memory: { used: number; budget: number };
  streams: Record<string, StreamStatus>;
  inputs: InputStatus[];
  storage: { writable: boolean; error: string | null; recovery: string[] };
  sinks?: Record<string, SinkStatus>;
  alerts?: Record<string, AlertStatus>;
}

/** What `el` takes as children. Text stays text, and what is absent or false is left out. */
type Child = Node | string | false | null | undefined | Child[];

/** Fills `root`, and keeps it up to date until `signal` says that the user has gone elsewhere. */
type View = (root: HTMLElement, params: URLSearchParams, signal: AbortSignal) => void;

declare class Dygraph {
  static PLUGINS: unknown[];
  static Plugins: { Legend: unknown };
  constructor(element: HTMLElement, data: unknown[], options: object);
  updateOptions(options: object): void;
  toDomXCoord(x: number): number;
  resize(): void;
  destroy(): void;
}

interface Window {
  trustedTypes?: { createPolicy(name: string, rules: { createHTML(text: string): string }): void };
}
