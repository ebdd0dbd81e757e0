// Talks to the bridge.

const REQUEST_MS = 15_000;
const SILENCE_MS = 2000;
const RETRY_MS = 1000;

export class ApiError extends Error {
  /** `status` is 0 where no answer came. */
  constructor(status, body) {
    super(body.error ?? body.detail ?? `The bridge answered with HTTP status ${status}`);
    this.status = status;
    this.body = body;
  }
}

/** Encodes each value of a template as one part of a URL. */
export const path = (parts, ...values) => String.raw(parts, ...values.map(encodeURIComponent));

export async function request(method, route, body, timeout = REQUEST_MS) {
  let response, text;
  try {
    response = await fetch(`api/${route}`, {
      method,
      headers: body ? { "Content-Type": "application/json" } : {},
      body: body && JSON.stringify(body),
      signal: AbortSignal.timeout(timeout),
    });
    text = await response.text();
  } catch {
    throw new ApiError(0, { error: "The bridge does not answer" });
  }
  const isJson = response.headers.get("Content-Type")?.includes("json");
  const answer = isJson ? JSON.parse(text) : {};
  if (!response.ok) throw new ApiError(response.status, answer);
  return answer;
}

/** Follows a feed until it breaks, falls silent or `signal` ends it. Resolves with the reason. */
export function follow(route, signal, onMessage) {
  const url = new URL(`api/live/${route}`, location.href);
  url.protocol = url.protocol.replace("http", "ws");
  const socket = new WebSocket(url);
  return new Promise((resolve) => {
    const end = (event) => {
      clearTimeout(watchdog);
      signal.removeEventListener("abort", end);
      socket.onmessage = socket.onclose = null;
      socket.close();
      resolve(event instanceof CloseEvent ? event.reason : "");
    };
    let watchdog = setTimeout(end, REQUEST_MS);
    signal.addEventListener("abort", end);
    socket.onclose = end;
    socket.onmessage = ({ data }) => {
      // A pulled cable closes nothing, so silence must count as a loss.
      clearTimeout(watchdog);
      watchdog = setTimeout(end, SILENCE_MS);
      onMessage(JSON.parse(data));
    };
  });
}

export const pause = () => new Promise((resolve) => setTimeout(resolve, RETRY_MS));

/** Follows a feed again after every break. `onBreak` gets the reason, and then null once it mends. */
export async function keepFollowing(route, signal, onMessage, onBreak) {
  let broken = false;
  while (!signal.aborted) {
    const reason = await follow(route, signal, (message) => {
      if (broken) onBreak(null);
      broken = false;
      onMessage(message);
    });
    if (signal.aborted) return;
    broken = true;
    onBreak(reason || "The connection is broken; trying again");
    await pause();
  }
}
