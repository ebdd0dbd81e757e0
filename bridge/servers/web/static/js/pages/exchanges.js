// Pairs a trace's requests with their replies, and counts repeats so that polls bury nothing.

const REPEAT_WINDOW_S = 3;
const MAX_EXCHANGES = 2000;
const MAX_LINES = 50_000;

export class Capture {
  /** As the bridge sent them, for the download. */
  lines = [];
  /** Oldest first: `reader`, `request`, `reply` or `note`, and `times`. */
  exchanges = [];
  #last = null;
  #unanswered = new Map();
  #latest = new Map();

  add(line) {
    const last = this.#last;
    if (last && line.number <= last.number) {
      // After a break the bridge sends what it has kept once more; after a restart, new lines.
      if (line.time <= last.time) return;
      this.#note(line.time, "The trace starts anew");
    } else if (last && line.number > last.number + 1) {
      this.#note(line.time, "Frames are missing here: this page was paused, or fell behind");
    }
    this.#last = line;
    this.#take(line);
  }

  clear() {
    this.lines = [];
    this.exchanges = [];
    this.#latest.clear();
  }

  #note(time, text) {
    this.#unanswered.clear();
    this.#take({ time, direction: "note", reader: "", command: "", text, hex: "" });
  }

  #take(line) {
    this.lines.push(line);
    if (this.lines.length > MAX_LINES * 1.1) this.lines = this.lines.slice(-MAX_LINES);
    const { reader, direction } = line;
    const request = this.#unanswered.get(reader);
    this.#unanswered.delete(reader);
    const answers =
      direction === "note" || (direction === "rx" && line.command === request?.command);
    if (request && !answers) this.#record({ reader, request });
    if (direction === "tx") this.#unanswered.set(reader, line);
    else this.#record({ reader, request: answers ? request : undefined, reply: line });
  }

  #record({ reader, request, reply }) {
    const time = (request ?? reply).time;
    const question = JSON.stringify([reader, (request ?? reply).command, (request ?? reply).text]);
    const last = this.#latest.get(question);
    if (last && last.reply?.text === reply?.text && time - last.lastTime < REPEAT_WINDOW_S) {
      Object.assign(last, { times: last.times + 1, lastTime: time });
      return;
    }
    const exchange = { question, reader, request, reply, time, lastTime: time, times: 1 };
    this.#latest.set(question, exchange);
    if (this.exchanges.push(exchange) > MAX_EXCHANGES) {
      const oldest = this.exchanges.shift();
      if (this.#latest.get(oldest.question) === oldest) this.#latest.delete(oldest.question);
    }
  }
}
