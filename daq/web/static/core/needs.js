// Which rigs need a person now, and when the others will.

import { duration, fromNow } from "./format.js";
import { term } from "./labels.js";
import { isStale, UNATTENDED } from "./readings.js";
import { _, N_, promptText } from "./words.js";

const PURPOSES = {
  valve: N_("to turn a valve"),
  answer: N_("to answer a question"),
  shortage: N_("before a stroke or the disk runs out"),
  pause: N_("to let the test go on"),
};
const SOON_S = 3600;

/** What a run wants of a person now, as {tone, text}: "bad" before "warn" before "neutral". */
export function needOfRun(run) {
  const { status, origin, mode, alarms = [] } = run;
  const hasRig = ["live", "simulated"].includes(origin);
  const hold = alarms.find((alarm) => alarm.severity === "hold");
  const unheard = alarms.find((alarm) => !alarm.acknowledged);
  if (hold) return { tone: "bad", text: hold.message };
  if (hasRig && !status) return { tone: "bad", text: _("Rig does not answer") };
  if (hasRig && isStale(run, origin)) return { tone: "bad", text: _("No new readings") };
  if (status?.prompt) return { tone: "warn", text: promptText(status.prompt) };
  if (["held", "paused"].includes(status?.state)) {
    return { tone: status.state === "held" ? "bad" : "warn", text: status.reason || term(status.state) };
  }
  if (unheard) return { tone: "warn", text: unheard.message };
  if (status?.state === "finished" && mode === "test") return { tone: "neutral", text: _("The test has ended.") };
  return null;
}

export function needOfRig({ run, interrupted }) {
  if (interrupted) return { tone: "bad", text: _(UNATTENDED) };
  return run ? needOfRun(run) : null;
}

/** Marks the browser's tab with the names of those that cannot wait. */
export function showCallers(names) {
  const title = document.title.replace(/^⚠.*?⚠ /s, "");
  document.title = names.length ? `⚠ ${names.join(", ").replaceAll("⚠", "")} ⚠ ${title}` : title;
}

export const isUrgent = (need) => Boolean(need) && need.tone !== "neutral";

/** A range of seconds from now: in minutes while it is near, and else by the clock. */
function when({ earliest_s: earliest, latest_s: latest }) {
  if (latest < 60) return _("within a minute");
  if (latest < SOON_S) {
    const [from, to] = [Math.floor(earliest / 60), Math.ceil(latest / 60)];
    if (!from) return _("within {to} min", { to });
    return to - from > 1 ? _("in {from} to {to} min", { from, to }) : _("in {to} min", { to });
  }
  if (earliest < 60) return _("by {to}", { to: fromNow(latest) });
  const [from, to] = [earliest, latest].map(fromNow);
  return from === to ? `${to} (${duration(latest)})` : _("between {from} and {to}", { from, to });
}

/** When a running rig next needs a person, or "". */
export function nextNeed(status) {
  const next = status?.outlook?.person;
  if (!next || next.for === "end") return "";
  return _("Needs a person {when}, {purpose}", { when: when(next), purpose: _(PURPOSES[next.for]) });
}

/** When the test ends, or failing that its present stage, or "". */
export function nextEnd(status) {
  if (status?.state === "running" && !status.stage) return _("Looking for a leak before the test ends");
  const { end, stage_end: stage } = status?.outlook ?? {};
  if (end) return _("Ends {when}", { when: when(end) });
  return stage ? _("This stage ends {when}", { when: when(stage) }) : "";
}
