// What a procedure will ask of the rig: its pressures and loads, stage by stage.

import { fill, h, table } from "../core/dom.js";
import { duration, significant, withUnit } from "../core/format.js";
import { describeStage, family, stageName } from "../core/labels.js";
import { _ } from "../core/words.js";
import { Chart, showCharts } from "../plots/chart.js";

const MOST_ROWS = 300;

function steps(stages, value) {
  return {
    x: stages.flatMap(({ index }) => [index - 0.5, index + 0.5]),
    y: stages.flatMap((stage) => [value(stage), value(stage)]),
  };
}

function lines(stages, { key, name, colour, bounds }) {
  const bound = (side) => ({ ...steps(stages, (stage) => stage[bounds]?.[side] ?? stage[key]), colour });
  return [{ ...bound(1), name }, bounds && bound(0)];
}

export function planPreview() {
  const [holder, list] = [h("div"), h("div.stack")];
  let [chart, chartOf] = [null, null];
  function show({ stages }, specs) {
    const { plan, plan_title: name, plan_note: note } = family().page;
    const [drawn, listed] = [plan.filter(({ colour }) => colour !== null), plan.filter((each) => each.listed)];
    if (chartOf !== plan) {
      chartOf = plan;
      chart = drawn.length ? new Chart({ x: { name: _("Stage") }, y: { name, unit: drawn[0].unit } }) : null;
      showCharts(holder, chart ? [chart] : []);
    }
    chart?.draw(drawn.flatMap((each) => lines(stages, each)));
    const row = (stage) => [
      stage.index,
      h("div.run-name", h("strong", stageName(stage)), " ", h("small", describeStage(specs[stage.index - 1]))),
      ...listed.map(({ key }) => significant(stage[key] && Math.round(stage[key]))),
      h("time", duration(stage.duration_s)),
    ];
    const headers = [_("Stage"), "", ...listed.map((each) => withUnit(each.name, each.unit)), _("Duration")];
    fill(
      list,
      table(headers, stages.slice(0, MOST_ROWS).map(row)),
      stages.length > MOST_ROWS && h("small", _("and {count} more", { count: stages.length - MOST_ROWS })),
      note && h("small", note),
    );
  }
  return { chart: holder, list, show };
}
