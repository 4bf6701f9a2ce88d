// The table of cycles, and the loop of any one of them.

import { coalesced, quietly } from "../core/api.js";
import { card, fill, h, isShown, labelled, listOf, setText, subscripted, table, warnings } from "../core/dom.js";
import { complain } from "../core/feedback.js";
import { inDigits, withUnit } from "../core/format.js";
import { declared, family, term } from "../core/labels.js";
import { _ } from "../core/words.js";
import { Chart } from "../plots/chart.js";
import { axesOf, loopLayers } from "./layers.js";
import { valueFacts } from "./results.js";
import { notValid, unlessValid } from "./validity.js";

const PAGE = 50;

export function panel(run) {
  const { loop: plot, cycle_columns: columns, cycle_details: everything } = family();
  const chart = new Chart({ ...axesOf(plot), tall: true });
  const [list, details, position] = [h("div"), h("div.stack"), h("small")];
  const [stage, number] = [0, 1].map(() => h("input.short", { type: "number", min: 1, required: true }));
  let [offset, total] = [0, 0];
  chart.draw([]);

  const stageOf = (cycle) => run.stages.find(({ index }) => index === cycle.stage) ?? {};

  async function showLoop(wanted) {
    try {
      const loop = await run.get("loop", wanted);
      chart.draw(loopLayers(plot, loop));
      [stage.value, number.value] = [loop.cycle.stage, loop.cycle.number];
      const flags = warnings(loop.cycle.flags.map((flag) => declared.flags[flag]));
      fill(details, card(null, notValid(stageOf(loop.cycle)), valueFacts(loop.cycle, everything), flags));
      for (const row of list.querySelectorAll("tr"))
        row.ariaCurrent = String(row.dataset.cycle === `${stage.value} ${number.value}`);
    } catch (error) {
      complain(_("Show the loop"), error);
    }
  }

  function row(cycle, used) {
    const name = _("Stage {stage}, cycle {number}", cycle);
    const onclick = () => showLoop({ stage: cycle.stage, number: cycle.number });
    return h(
      "tr",
      { "data-cycle": `${cycle.stage} ${cycle.number}`, onclick },
      h("td.number", unlessValid(stageOf(cycle), cycle.stage)),
      h("td.number", h("button", { "aria-label": name }, cycle.number)),
      used.map((each) => h("td.number", inDigits(cycle[each.column], each))),
      listOf("td", cycle.flags, (flag) => h("span.badge", { title: declared.flags[flag] }, term(flag))),
    );
  }

  const load = coalesced(async () => {
    const found = await run.get("cycles", { offset, limit: PAGE });
    total = found.total;
    const used = columns.filter(({ column }) => found.cycles.some((cycle) => cycle[column] !== null));
    const names = used.map(({ label, unit }) => subscripted(withUnit(label, unit)));
    const headers = [_("Stage"), _("Cycle"), ...names, _("Flags")];
    const rows = found.cycles.map((each) => row(each, used));
    fill(list, total ? table(headers, rows) : h("p.soft", _("This run has no cycles.")));
    setText(position, total ? `${offset + 1}–${offset + found.cycles.length} / ${total}` : "");
    if (total && !stage.value) await showLoop({});
  });

  function turn(text, to) {
    const onclick = () => {
      offset = Math.max(Math.min(to(), Math.floor((total - 1) / PAGE) * PAGE), 0);
      quietly(load());
    };
    return h("button", { onclick }, text);
  }

  function onsubmit(event) {
    event.preventDefault();
    showLoop({ stage: stage.value, number: number.value });
  }

  const pages = h(
    "div.row",
    turn(_("First"), () => 0),
    turn(_("Previous"), () => offset - PAGE),
    turn(_("Next"), () => offset + PAGE),
    turn(_("Last"), () => total),
    position,
  );
  const boxes = [labelled(_("Stage"), stage), labelled(_("Cycle"), number)];
  const finder = h("form.row.bottom", { onsubmit }, boxes, h("button", _("Show the loop")));
  const element = h("div.columns", card(null, pages, list), h("div.stack", finder, chart.element, details));
  run.on("live", () => {
    if (!run.live.cycles.length || !isShown(element)) return;
    if (total < offset + PAGE) quietly(load());
    else total += run.live.cycles.length;
  });
  return { element, shown: load };
}
