// Numbers, units and times as they are shown. No value is a dash, never a zero.

import { _, language } from "./words.js";

export const NONE = "–";
// Fixed decimals keep a live reading from jumping about.
const DECIMALS = { kPa: 1, N: 1, mm: 3, cm3: 3, "%": 3, "": 3, "°C": 1, s: 1, mm2: 1, g: 3 };

const signed = (text) => (Number(text) === 0 ? text.replace("-", "") : text.replace(/^-/, "−"));

export const unitText = (unit = "") => unit.replace(/(?<=m)2\b/, "²").replace(/(?<=m)3\b/, "³");

export function significant(value, digits = 4) {
  if (!Number.isFinite(value)) return NONE;
  const size = Math.abs(value);
  if (Number.isInteger(value) && size < 1e9) return signed(String(value));
  if (size < 1e-4 || size >= 1e9) return signed(value.toExponential(digits - 1));
  return signed(value.toFixed(Math.max(digits - 1 - Math.floor(Math.log10(size)), 0)));
}

/** With the decimals that its quantity declares, or else that many digits. */
export function inDigits(value, { decimals }, digits = 3) {
  return decimals == null || !Number.isFinite(value) ? significant(value, digits) : signed(value.toFixed(decimals));
}

export const reading = (value, unit = "", decimals = DECIMALS[unit]) => inDigits(value, { decimals }, 4);

export function quantity(value, unit = "", digits = 4) {
  if (!Number.isFinite(value)) return NONE;
  return `${significant(value, digits)}${unit && unit !== "°" ? " " : ""}${unitText(unit)}`;
}

export const readingWithUnit = (value, unit) =>
  Number.isFinite(value) ? `${reading(value, unit)} ${unitText(unit)}`.trim() : NONE;

export const withUnit = (name, unit) => (unit ? `${name} (${unitText(unit)})` : name);

export function duration(seconds) {
  if (!Number.isFinite(seconds)) return NONE;
  const whole = Math.round(Math.max(seconds, 0));
  const parts = {
    d: Math.floor(whole / 86_400),
    h: Math.floor(whole / 3600) % 24,
    min: Math.floor(whole / 60) % 60,
    s: whole % 60,
  };
  if (parts.d) return _("{d} d {h} h", parts);
  if (parts.h) return _("{h} h {min} min", parts);
  return parts.min ? _("{min} min {s} s", parts) : _("{s} s", parts);
}

/** The server stores a time in seconds. This gives "36000 s" as "10 h", and anything else as it is. */
export function inWholeUnits(stored) {
  const seconds = Number(/^(\d+) s$/.exec(stored)?.[1]);
  if (seconds && seconds % 3600 === 0) return `${seconds / 3600} h`;
  return seconds && seconds % 60 === 0 ? `${seconds / 60} min` : stored;
}

/** Run time as h:mm:ss. */
export function clock(seconds) {
  if (!Number.isFinite(seconds)) return NONE;
  const whole = Math.floor(Math.abs(seconds));
  const two = (number) => String(number % 60).padStart(2, "0");
  return `${seconds < 0 ? "−" : ""}${Math.floor(whole / 3600)}:${two(Math.floor(whole / 60))}:${two(whole)}`;
}

/** An ISO text or Unix seconds, in this browser's time zone. */
export function moment(when, withSeconds = false) {
  if (!when) return NONE;
  const date = new Date(typeof when === "number" ? when * 1000 : when);
  return date.toLocaleString("sv-SE").slice(0, withSeconds ? 19 : 16);
}

export const timeNow = () => new Date().toLocaleTimeString("en-GB");

/** The weekday and hour that is `seconds` from now. */
export function fromNow(seconds) {
  const date = new Date(Date.now() + seconds * 1000);
  const day = seconds > 6 * 86_400 ? { month: "short", day: "numeric" } : { weekday: "short" };
  return date.toLocaleString(language, { ...day, hour: "2-digit", minute: "2-digit", hourCycle: "h23" });
}

export function bytes(count) {
  const [size, unit] = count < 1e6 ? [1e3, "kB"] : count < 1e9 ? [1e6, "MB"] : [1e9, "GB"];
  return quantity(count / size, unit, 3);
}

const UNSAID = new Set(["raw", "before", "after", "message_zh", "text_zh", "id"]);

export function change(key, old, value) {
  // Rounding must not hide what has changed.
  const say = plain(old) === plain(value) ? (each) => JSON.stringify(each ?? null) : plain;
  return `${key}: ${say(old)} → ${say(value)}`;
}

/** A stored value of any shape. */
export function plain(value) {
  if (typeof value === "number") return significant(value, 6);
  if (Array.isArray(value)) return `[${value.map(plain).join(", ")}]`;
  if (value === null || typeof value !== "object") return String(value ?? "") || NONE;
  if ("key" in value && "new" in value) return change(value.key, value.old, value.new);
  const said = Object.entries(value).filter(([key, each]) => !UNSAID.has(key) && each !== null && each !== "");
  return said
    .map(([key, each]) => `${key}: ${each?.constructor === Object ? `{${plain(each)}}` : plain(each)}`)
    .join(", ");
}
