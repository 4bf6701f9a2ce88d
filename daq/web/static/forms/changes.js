// How two versions of a document differ, and how two people's changes to it are joined.

import { unmarked } from "../core/dom.js";
import { change } from "../core/format.js";
import { fieldName, stageKind, stageName } from "../core/labels.js";
import { spliced } from "./slots.js";

const isTable = (value) => value?.constructor === Object;
const areTables = (...lists) => lists.every((list = []) => Array.isArray(list) && list.every(isTable));
const keysOf = (...tables) => [...new Set(tables.flatMap((table) => Object.keys(table ?? {})))];

export function same(one, other) {
  if (!one || !other || typeof one !== "object" || typeof other !== "object") return (one ?? null) === (other ?? null);
  return keysOf(one, other).every((key) => same(one[key], other[key]));
}

/** The top-level keys that differ, with their new values. Null takes a key out. */
export function changesBetween(old, now) {
  const keys = keysOf(old, now).filter((key) => !same(old[key], now[key]));
  return Object.fromEntries(keys.map((key) => [key, now[key] ?? null]));
}

/** The one stretch of a list that has changed: `items` have taken the place of those from `start` up to `end`. */
function stretch(old, now) {
  const most = Math.min(old.length, now.length);
  let [start, tail] = [0, 0];
  while (start < most && same(old[start], now[start])) start++;
  while (start + tail < most && same(old.at(-1 - tail), now.at(-1 - tail))) tail++;
  return { start, end: old.length - tail, items: now.slice(start, now.length - tail) };
}

const inWords = (table) =>
  table &&
  Object.fromEntries(
    Object.entries(table).map(([key, value]) => [
      unmarked(fieldName(key)),
      key === "kind" ? stageKind(value).name : value,
    ]),
  );

/** A line for each changed value, old and new. `first` is the number of a list's first item. */
export function differences(old, now, place = [], first = 1) {
  if (same(old, now)) return [];
  if (isTable(old ?? {}) && isTable(now ?? {}))
    return keysOf(old, now).flatMap((key) => differences(old?.[key], now?.[key], [...place, unmarked(fieldName(key))]));
  if (!areTables(old, now)) return [change(place.join(" › "), old, now)];
  const { start, end, items } = stretch(old ?? [], now ?? []);
  return Array.from({ length: Math.max(end - start, items.length) }, (_each, step) => {
    const [was, is] = [start + step < end ? old[start + step] : undefined, items[step]];
    const { kind } = is ?? was;
    const own = [...place, [first + start + step, kind && stageName(is ?? was)].filter(Boolean).join(" ")];
    return was && is && was.kind === is.kind
      ? differences(was, is, own)
      : change(own.join(" › "), inWords(was), inWords(is));
  }).flat();
}

function joinedLists(base, mine, theirs) {
  const [early, late] = [stretch(base, mine), stretch(base, theirs)].sort((a, b) => a.start - b.start || a.end - b.end);
  const apply = (list, { start, end, items }) => spliced(list, start, end - start, ...items);
  if (early.end <= late.start) return apply(apply(base, late), early);
  for (const [edited, other] of [
    [mine, theirs],
    [theirs, mine],
  ]) {
    const { start, end } = stretch(base, other);
    const isApart = edited.length === base.length && same(edited.slice(start, end), base.slice(start, end));
    if (isApart) return apply(edited, stretch(base, other));
  }
  const isAlike = (list) => list.length === base.length && list.every((item, at) => item.kind === base[at].kind);
  return isAlike(mine) && isAlike(theirs) ? base.map((item, at) => joined(item, mine[at], theirs[at])) : mine;
}

/** `theirs`, with the changes that lead from `base` to `mine`. Where both changed one value, mine stands. */
export function joined(base, mine, theirs) {
  if (same(base, mine)) return theirs;
  if (same(base, theirs) || same(mine, theirs)) return mine;
  if (areTables(base, mine, theirs)) return joinedLists(base ?? [], mine ?? [], theirs ?? []);
  if (!isTable(mine) || !isTable(theirs)) return mine;
  const entries = keysOf(theirs, mine).map((key) => [key, joined(base?.[key], mine[key], theirs[key])]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}
