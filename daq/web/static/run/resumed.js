// What changed on the rig while nothing watched it: the facts for deciding whether to continue.

import { coalesced, quietly } from "../core/api.js";
import { card, h, redraw, table } from "../core/dom.js";
import { reading, unitText } from "../core/format.js";
import { channelName } from "../core/labels.js";
import { _ } from "../core/words.js";

const EVENTS = 200;
// More than a sensor's noise, in each unit.
const NOTICEABLE = { kPa: 2, N: 5, mm: 0.02, cm3: 0.05 };

function row({ channel, unit, stored, found }) {
  const change = Number.isFinite(stored) && Number.isFinite(found) ? found - stored : null;
  const cell = (value) => h("td.number", reading(value, unit));
  const name = h("td", channelName(channel), ` (${unitText(unit)})`);
  return h(Math.abs(change) > NOTICEABLE[unit] ? "tr.changed" : "tr", name, cell(stored), cell(found), cell(change));
}

const differencesCard = (differences) =>
  card(
    _("The rig before and after the interruption"),
    h("p.soft", _("Check these changes, and the specimen, before you continue.")),
    table([_("Channel"), _("Last stored"), _("Found"), _("Difference")], differences.map(row)),
  );

/** A rig may be taken up several times before anyone looks. What counts is the change since its test last ran. */
function sinceRunning(resumes) {
  const stored = new Map(resumes[0]?.data.differences.map((each) => [each.channel, each.stored]));
  return resumes.at(-1)?.data.differences.map((each) => ({ ...each, stored: stored.get(each.channel) })) ?? null;
}

/** It is shown from a resume until the test goes on. */
export function resumedDifferences(run) {
  const element = h("div.stack.half");
  const isHeld = () => run.isOpen && run.status?.state === "held";
  const load = coalesced(async () => {
    const events = isHeld() ? await run.latestEvents("resumed,state", EVENTS) : [];
    const resumes = events.slice(events.findLastIndex(({ data }) => data.state === "running") + 1);
    const differences = sinceRunning(resumes.filter(({ kind }) => kind === "resumed"));
    redraw(element, differences, () => differences && differencesCard(differences));
  });
  let wasHeld = false;
  function update() {
    if (isHeld() !== wasHeld || run.live.events.some(({ kind }) => kind === "resumed")) quietly(load());
    wasHeld = isHeld();
  }
  run.on("live", update);
  // A resume starts a new revision, and the poll that tells of that brings no events.
  run.on("reset", () => quietly(load()));
  update();
  return element;
}
