// What the console knows of the bridge, kept current by the overview feed.

export const TIMELINE_S = 60;
const LISTED_ARRIVALS = 20;

export const state = {
  session: null,
  layout: null,
  /** By name, as the next three. Maps, since a reader may be called "constructor". */
  readers: new Map(),
  cycles: new Map(),
  longestGaps: new Map(),
  arrivalTimes: new Map(),
  latestArrivals: [],
  clients: {},
  plant: null,
  storageOk: true,
  titles: {},
  uptimeMinutes: 0,
  /** The first of `problemCount`. */
  problems: [],
  problemCount: 0,
  /** By reader: its first problem. */
  troubled: new Map(),
  /** The bridge's clock, which need not agree with the tablet's. */
  time: 0,
};

const updates = new EventTarget();

/** `listener` gets each message of the feed, once the state holds it. */
export function onUpdate(signal, listener) {
  updates.addEventListener("update", (event) => listener(event.detail), { signal });
}

/** A new feed sends the recent ones again. */
export function forgetArrivals() {
  state.arrivalTimes.clear();
  state.latestArrivals = [];
}

export function apply(message) {
  for (const [name, values] of Object.entries(message.readers ?? {}))
    state.readers.set(name, values);
  for (const [name, ms] of Object.entries(message.cycles_ms ?? {})) state.cycles.set(name, ms);
  for (const [name, ms] of Object.entries(message.longest_gaps_ms ?? {}))
    state.longestGaps.set(name, ms);
  for (const arrival of message.arrivals ?? []) {
    if (!state.arrivalTimes.has(arrival.reader)) state.arrivalTimes.set(arrival.reader, []);
    state.arrivalTimes.get(arrival.reader).push(arrival.time);
    state.latestArrivals = [arrival, ...state.latestArrivals].slice(0, LISTED_ARRIVALS);
  }
  state.clients = message.clients ?? state.clients;
  state.plant = message.plant ?? state.plant;
  state.storageOk = message.storage_ok ?? state.storageOk;
  state.titles = message.titles ?? state.titles;
  state.uptimeMinutes = message.uptime_minutes ?? state.uptimeMinutes;
  state.problems = message.problems ?? state.problems;
  state.problemCount = message.problem_count ?? state.problemCount;
  if (message.troubled) state.troubled = new Map(Object.entries(message.troubled));
  if (message.time) {
    state.time = message.time;
    for (const times of state.arrivalTimes.values()) {
      while (times[0] < state.time - TIMELINE_S) times.shift();
    }
  }
  updates.dispatchEvent(new CustomEvent("update", { detail: message }));
}

const CLASSES_OF_ROLE = {
  read: ["read"],
  operate: ["read", "write"],
  admin: ["read", "write", "service"],
};

/** Only spares the user a refusal; the bridge decides. */
export const may = (commandClass) => CLASSES_OF_ROLE[state.session.role].includes(commandClass);
