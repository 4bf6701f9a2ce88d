// What a run's page says above its readings: why the test stands, its alarms, and what wants doing next.

import { h, redraw } from "../core/dom.js";
import { channelName, family, term } from "../core/labels.js";
import { showAlarms, staleNotice, UNATTENDED } from "../core/readings.js";
import { may } from "../core/session.js";
import { _ } from "../core/words.js";
import { resumedDifferences } from "./resumed.js";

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
    problem && h("p.notice.bad", problem),
    lacking && h("p.notice", lacking),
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
