// What a run's page says above its readings: why the test stands, its alarms, and what wants doing next.

import { coalesced, quietly } from "../core/api.js";
import { card, h, notice, redraw, table } from "../core/dom.js";
import { reading, unitText } from "../core/format.js";
import { channelName, family, term } from "../core/labels.js";
import { showAlarms, staleNotice, UNATTENDED } from "../core/readings.js";
import { may } from "../core/session.js";
import { _ } from "../core/words.js";

const EVENTS = 200;
// More than a sensor's noise, in each unit.
const NOTICEABLE = { kPa: 2, N: 5, mm: 0.02, cm3: 0.05 };

function situation(run) {
  const { live, status, info } = run;
  const alarms = run.isOpen ? live.alarms : [];
  const isHalted = ["held", "paused"].includes(status?.state);
  const isLoaded = family().page.controllers.some((pump) => status?.targets[pump] > 0);
  return {
    age: run.isStale && Math.round(live.age_s),
    unattended: run.isUnattended,
    problem: live.problem,
    lacking: info.notes.waiting ? info.notes.warnings[0] : info.notes.end_missing,
    read: run.isBeingRead && live.progress,
    // An alarm that held the rig says so itself.
    halt: isHalted && !alarms.some((alarm) => alarm.severity === "hold") && [status.state, status.reason],
    refills: Object.keys(status?.refilling ?? {}),
    endedLoaded: info.mode === "test" && status?.state === "finished" && isLoaded,
  };
}

export function notices(run, openManual) {
  const [facts, alarms] = [h("div.stack"), h("div.stack")];
  const withManual = (selector, text) =>
    h(selector, h("span.grow", text), may("operator") && h("button", { onclick: openManual }, _("Manual control")));
  const refill = (pump) =>
    withManual("div.notice.warn.row", `${channelName(`${pump}_pressure`)}: ${_("a refill is under way")}`);
  const build = ({ age, unattended, problem, lacking, read, halt, refills, endedLoaded }) => [
    age && staleNotice(age),
    unattended && h("p.notice.bad", { role: "alert" }, _(UNATTENDED)),
    notice(problem, "bad"),
    notice(lacking),
    read !== false &&
      h(
        "div.notice.warn.row",
        { role: "status" },
        h("span.grow", _("This run is still being read. Until then, plots and results cover only a part of it.")),
        h("progress", { value: read }),
      ),
    halt?.[1] && h("p.notice.warn", h("strong", term(halt[0])), ` · ${halt[1]}`),
    refills.map(refill),
    endedLoaded &&
      withManual(
        "div.notice.row",
        _("The test is over, and the pressures are still on. Depressurise under Manual control, then release the rig."),
      ),
  ];
  function update() {
    const now = situation(run);
    redraw(facts, now, () => build(now));
    showAlarms(alarms, run.name, run.isOpen ? run.live.alarms : []);
  }
  run.on("live facts view", update);
  update();
  return [facts, alarms, resumedDifferences(run)];
}

function differenceRow({ channel, unit, stored, found }) {
  const change = Number.isFinite(stored) && Number.isFinite(found) ? found - stored : null;
  const cell = (value) => h("td.number", reading(value, unit));
  const name = h("td", channelName(channel), ` (${unitText(unit)})`);
  return h(Math.abs(change) > NOTICEABLE[unit] ? "tr.changed" : "tr", name, cell(stored), cell(found), cell(change));
}

const differencesCard = (differences) =>
  card(
    _("The rig before and after the interruption"),
    h("p.soft", _("Check these changes, and the specimen, before you continue.")),
    table([_("Channel"), _("Last stored"), _("Found"), _("Difference")], differences.map(differenceRow)),
  );

/** A rig may be taken up several times before anyone looks. What counts is the change since its test last ran. */
function sinceRunning(resumes) {
  const stored = new Map(resumes[0]?.data.differences.map((each) => [each.channel, each.stored]));
  return resumes.at(-1)?.data.differences.map((each) => ({ ...each, stored: stored.get(each.channel) })) ?? null;
}

/** What changed on the rig while nothing watched it. It is shown from a resume until the test goes on. */
function resumedDifferences(run) {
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
