// What the server sends, and what the page makes of it. Times are seconds, and tasks are positions in `Day.tasks`.

type Child = Node | string | number | null;
type Span = { start: number; end: number };
type Figure = { label: string; value: string; note: string };
type Edit = { op: string; tasks?: number[]; [field: string]: unknown };

interface State {
  revision: number;
  title: string;
  days: { label: string; date: string | null; edited: boolean }[];
  undo: string | null;
  redo: string | null;
  saved: boolean;
  out: string;
  original: string | null;
  has_lines: boolean;
  notes: string[];
  job: Job | null;
}

interface Job {
  id: number;
  kind: "cut" | "optimize" | "what_if";
  day: number;
  state: "running" | "done" | "failed";
  phase: string;
  seconds: number;
  limit: number | null;
  cost: number | null;
  bound: number | null;
  version: number;
  error: string | null;
}

interface Task extends Span {
  id: string;
  from: string;
  to: string;
  block: string;
  /** Whether a driver may be relieved just before it. */
  relief: boolean;
  route: string;
  trip: string;
}

interface DutyEvent extends Span {
  kind: string;
  from: string;
  to: string;
  block: string;
  trip: string;
  route: string;
  note: string;
  /** -1 outside the work on a task. */
  task: number;
}

interface Piece extends Span {
  tasks: number[];
  block: string;
  from: string;
  to: string;
}

interface Duty extends Span {
  id: string;
  type: string;
  garage: string;
  cost: number;
  wages: number;
  paid: number;
  driving: number;
  pay: [string, number][];
  events: DutyEvent[];
  work: Piece[];
  tasks: number[];
  faults: string[];
  locked: boolean;
  edited: boolean;
}

interface Totals {
  cost: number;
  wages: number;
  duties: number;
  paid_hours: number;
  pay_to_platform: number | null;
  unassigned: number;
  faults: number;
  bound: number | null;
  gap: number | null;
  is_gap_unknown: boolean;
  cost_change: number;
}

type Fault = { kind: string; duty: string | null; tasks: number[]; text: string };

interface Standing {
  totals: Totals;
  figures: Figure[];
  faults: Fault[];
  limits: { text: string; met: boolean; hard: boolean }[];
  open: Piece[];
  pins: { index: number; kind: string; text: string; tasks: number[] }[];
  rules_changed: boolean;
  /** Those of the latest repair. */
  instructions: Instruction[] | null;
}

/** The duties that are new or changed. An event is a row of numbers, of which the texts are positions in `texts`. */
interface Delta extends Standing {
  day: number;
  texts: string[];
  duties: (Omit<Duty, "events" | "tasks"> & { events: number[][] })[];
  gone?: string[];
  uncovered: number[][];
}

interface PackedDay extends Delta {
  revision: number;
  hours: [number, number];
  tasks: [string, ...number[]][];
  now?: number | null;
  notes: string[];
}

interface Day extends Standing, Span {
  index: number;
  /** The time of the last repair. What lies before it is past. */
  now: number | null;
  tasks: Task[];
  duties: Map<string, Duty>;
  uncovered: DutyEvent[];
  notes: string[];
}

type Answer = { state: State; label: string; delta: Delta | null; day: number | null; reload: boolean };
type Change = { cost_change: number; paid_change: number };
type Trial = Delta & Change & { label: string; legal: boolean; touched: string[] };
type Target = Change & { duty: string | null; how: "move" | "swap" | "swap_tails" | "new"; edit: Edit };
type Suggestion = Change & { label: string; touched: string[]; mends: boolean; edit: Edit };
type Step = { label: string; day: number | null; time: string; cost: number | null };
type RuleValue = { key: string; section: string; value: string; original: string };

interface Proposal extends Trial {
  reload: boolean;
  text: string;
  changes: { duty: string; change: string; text: string }[];
  comparison: { label: string; old: string; new: string; change: string }[];
  range: { low: number; high: number; text: string } | null;
}

/** A day that is shown in place of the real one, until it is taken or left. */
interface Preview {
  day: Day;
  text: string;
  take: { label: string; run: () => void } | null;
  leave: { label: string; run: () => void } | null;
  /** Leaving it loses the solver's work, so a stray Escape does not. */
  proposal?: Proposal;
  /** Where its day has other tasks than the real one: the real duties, on those tasks. */
  before?: Map<string, Duty>;
}

interface Plan {
  title: string;
  extra_cost: number;
  open: number;
  notes: string[];
  instructions: Instruction[];
}

type Instruction = { duty: string | null; employee: string | null; time: number; text: string; cost: number };

/** A duty, some of its tasks, or tasks that are open. */
type Chosen = { duty: string | null; tasks: number[] };
/** `piece` is a task of the duty, which names the piece to swap with. */
type Aim = { duty: string; piece?: number } | { zone: "new" | "tray" } | { target: Target };

/** Work that has been picked up, with the pointer or the keys. */
interface Carry extends Chosen {
  mode: "fit" | "piece" | "tails";
  targets: Target[] | null;
  /** The duty that gives it, as it would be without it. */
  source?: { duty: string; faults: string[] } | null;
  aim: Aim | null;
  /** What a drop on `aim` would give, or why it is refused. */
  trial: Trial | string | null;
}

type Cell = Span & { duty: string; paid: number; type: string; day: number | null };
type Line = { id: string; kind: string; paid: number; cost: number; faults: string[]; cells: (Cell | null)[] };
type LineTarget = { line: string; legal: boolean; cost_change: number; faults: string[] };

interface Lines {
  days: string[];
  lines: Line[];
  extra: Cell[][];
  figures: Figure[];
  faults: { kind: string; line: string | null; text: string }[];
  totals: { objective: number; lines: number; faults: number };
  notes: string[];
}

/** A day of a line, or with no line a duty that is in none. */
type Square = { weekday: number; line: string | null; duty: string | null };

interface Command {
  label: string;
  /** As `keyName` spells them. */
  keys: string[];
  when?: () => unknown;
  /** `which` is the position of the key that was pressed. */
  run: (which: number) => unknown;
}
