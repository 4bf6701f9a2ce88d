// The runs of a fit, each with what is left out of it. That is stored in the run, so reports leave it out too.

import { get, quietly, sleep, url } from "../core/api.js";
import { fill, h } from "../core/dom.js";
import { keep, recall } from "../core/drafts.js";
import { actionRow } from "../core/feedback.js";
import { stageKind } from "../core/labels.js";
import { chooseRuns } from "../core/run-list.js";
import { _ } from "../core/words.js";
import { reportButtons } from "../run/outputs.js";
import { leaveOut, notValid } from "../run/validity.js";
import { folded } from "./form.js";

const READING_POLL_MS = 500;

function runLine(name, changed) {
  const link = h("a.grow", { href: url`/runs/${name}` }, name);
  const element = h("div.stack", { role: "group", "aria-label": name }, link);
  const run = { path: url`/runs/${name}`, summary: null, refresh };

  function stageLine(stage) {
    const title = h("span.grow", `${_("Stage {stage}", { stage: stage.index })} · ${stageKind(stage.kind).name}`);
    return [h("div.row", title, leaveOut(run, stage)), run.summary.valid && notValid(stage)];
  }

  async function load() {
    try {
      run.summary = await get(`${run.path}/summary`);
    } catch (error) {
      return fill(element, link, h("p.notice.bad", error.message));
    }
    const stages = run.summary.stages.filter(({ kind }) => stageKind(kind).page.loading);
    const open = element.querySelector("details")?.open ?? (run.summary.valid && stages.some(({ valid }) => !valid));
    fill(
      element,
      h("div.row", link, leaveOut(run, run.summary)),
      notValid(run.summary),
      stages.length > 1 && folded(_("Stages"), () => stages.map(stageLine), { open }),
    );
    if (run.summary.progress < 1 && !run.summary.problem) quietly(sleep(READING_POLL_MS).then(load));
  }

  function refresh() {
    changed();
    return load();
  }
  return { element, load };
}

/** `changed` is told when a fit of them would come out differently. */
export function fitRuns(changed) {
  let names = recall("fit runs", []);
  const [list, reporting] = [h("div.stack"), reportButtons(() => names)];

  async function draw() {
    const lines = names.map((name) => runLine(name, changed));
    const elements = lines.map((line) => line.element);
    fill(list, elements, names.length > 0 && reporting);
    // One at a time, since the server reads each whole.
    for (const line of lines) await line.load();
  }

  function use(chosen) {
    names = chosen;
    keep("fit runs", names);
    changed();
    quietly(draw());
  }

  async function choose() {
    const chosen = await chooseRuns(_("Choose runs"), { chosen: names });
    if (chosen) use(chosen);
  }

  quietly(draw());
  return {
    element: h("div.stack", actionRow(_("Choose runs"), choose), list),
    names: () => names,
    add: (name) => use([...new Set([...names, name])]),
  };
}
