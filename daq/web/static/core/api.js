// The HTTP API. Reading is repeated until it works. A change is sent once, and expires if it is late.

import { _, language } from "./words.js";

const COMMAND_LIFE_S = 5;
const PAUSE_MS = 300;
const RETRY_MS = 1500;
const SILENCE_MS = 4000;
const READ_TIMEOUT_MS = 20_000;
// A browser opens six connections to a host. Two stay free, so that Hold never waits behind a plot.
const MOST_READS = 4;

class ApiError extends Error {
  /** `status` is 0 when the server did not answer. */
  constructor(status, message, faults = []) {
    super(message);
    this.status = status;
    this.faults = faults;
  }
}

/** What the page itself refuses. It is shown like the server's refusals. */
export const refusal = (text) => new ApiError(400, text);

/** Tells of "up", "down" and "login". */
export const link = new EventTarget();
export const sleep = (ms) => new Promise((wake) => setTimeout(wake, ms));

/** url`/runs/${name}` keeps a name from being read as a path. */
export const url = (parts, ...names) => String.raw({ raw: parts }, ...names.map(encodeURIComponent));

export function address(path, query = {}) {
  const pairs = Object.entries(query).flatMap(([key, value]) => [value].flat().map((each) => [key, each]));
  const search = new URLSearchParams(pairs.filter(([, value]) => value != null && value !== "")).toString();
  return `/api/v1${path}${search && `?${search}`}`;
}

let clockOffset = null;
let silenceTimer = null;

async function exchange(target, options, silence, read = (response) => response.json()) {
  let response;
  let body;
  // A cut cable or a hung server refuses nothing, so silence counts as a lost link too.
  if (!options.method) silenceTimer ??= setTimeout(() => link.dispatchEvent(new Event("down")), SILENCE_MS);
  try {
    response = await fetch(target, { ...options, headers: { ...options.headers, "Soilrig-Language": language } });
    clearTimeout(silenceTimer);
    silenceTimer = null;
    const serverTime = Number(response.headers.get("Server-Time"));
    if (serverTime) clockOffset = serverTime - Date.now() / 1000;
    body = await (response.ok ? read(response) : response.json().catch(() => ({})));
  } catch {
    link.dispatchEvent(new Event("down"));
    throw new ApiError(0, silence);
  }
  link.dispatchEvent(new Event("up"));
  if (response.ok) return body;
  if (response.status === 401 && !target.endsWith("/session")) link.dispatchEvent(new Event("login"));
  throw new ApiError(response.status, body.error ?? `HTTP ${response.status}`, body.faults);
}

let reading = 0;
const waiting = [];

export async function get(path, query) {
  if (reading < MOST_READS) reading++;
  else await new Promise((turn) => waiting.push(turn));
  try {
    const signal = AbortSignal.timeout(READ_TIMEOUT_MS);
    return await exchange(address(path, query), { signal }, _("The server does not answer."));
  } finally {
    if (waiting.length) waiting.shift()();
    else reading--;
  }
}

/** Like get, but waits out a restart of the server or a log-in. */
export async function fetchPatiently(path, query) {
  for (;;) {
    try {
      return await get(path, query);
    } catch (error) {
      if (error.status !== 0 && error.status !== 401) throw error;
      await sleep(1000);
    }
  }
}

export function send(method, path, body = {}, { timeout = 120, query, read } = {}) {
  const isFile = body instanceof Blob;
  const headers = { "Content-Type": isFile ? "application/octet-stream" : "application/json" };
  if (clockOffset !== null) headers["Expires-At"] = (Date.now() / 1000 + clockOffset + COMMAND_LIFE_S).toFixed(3);
  const options = { method, headers, signal: isFile ? null : AbortSignal.timeout(timeout * 1000) };
  if (method !== "DELETE") options.body = isFile ? body : JSON.stringify(body);
  const silence = _("No answer from the server. This will not be sent again: check the state before you repeat it.");
  return exchange(address(path, query), options, silence, read);
}

export const post = (path, body, options) => send("POST", path, body, options);

/** Gives {run} or {record}. */
export const upload = (file) => post("/uploads", file, { query: { name: file.name } });

export function command(run, name, values = {}) {
  const path = name === "hold" ? url`/runs/${run}/hold` : url`/runs/${run}/commands/${name}`;
  return post(path, values, { timeout: name === "hold" ? COMMAND_LIFE_S + 1 : 45 });
}

export function save(blob, name) {
  const target = URL.createObjectURL(blob);
  Object.assign(document.createElement("a"), { href: target, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(target), 60_000);
}

/** Gives the server's remarks on the file, such as a value that it had to leave out. */
export async function download(path, query, name) {
  const read = async (response) => [await response.blob(), response.headers];
  const [blob, headers] = await exchange(address(path, query), {}, _("The server does not answer."), read);
  // Several tables come as one archive, whatever was asked for.
  save(blob, /\.zip"?$/.test(headers.get("Content-Disposition") ?? "") ? `${name}.zip` : name);
  return decodeURIComponent(headers.get("Soilrig-Warnings") ?? "");
}

/** Calls `step` for as long as the page lives, one call at a time. `pause` is milliseconds, or gives them. */
export async function poll(pause, step) {
  for (;;) {
    const began = performance.now();
    let failed = false;
    try {
      await step();
    } catch (error) {
      failed = true;
      if (!(error instanceof ApiError)) reportError(error);
    }
    const wanted = Math.max(typeof pause === "function" ? pause() : pause, failed || document.hidden ? 1000 : 0);
    await sleep(Math.max(wanted - (performance.now() - began), wanted / 4));
  }
}

/** Wraps `work` so that calls never overlap: those made meanwhile become one more call, after it. */
export function coalesced(work) {
  let running = null;
  let again = false;
  async function drain() {
    try {
      while (again) {
        again = false;
        await work();
      }
    } finally {
      running = null;
    }
  }
  return () => {
    again = true;
    running ??= drain();
    return running;
  };
}

/** For reading in the background: the page's banner tells of a lost link, and the next poll tries again. */
export function quietly(promise) {
  return promise.catch((error) => {
    if (!(error instanceof ApiError)) throw error;
  });
}

/** Checks a form shortly after the typing stops, and again if the server was away. `check` must only read. `onError` hears of a refusal. */
export function checker(check, onError) {
  let timer;
  const run = coalesced(async () => {
    try {
      await check();
    } catch (error) {
      if (error.status === undefined) throw error;
      if ([0, 401, 408].includes(error.status)) soon(RETRY_MS);
      onError(error);
    }
  });
  function soon(pause = PAUSE_MS) {
    clearTimeout(timer);
    timer = setTimeout(run, pause);
  }
  return soon;
}
