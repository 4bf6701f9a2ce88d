// Any channel against any other, zoomable down to single readings.

import { coalesced, poll, quietly } from "../core/api.js";
import { card, h, isShown, labelled, select, setText } from "../core/dom.js";
import { channel, stageName } from "../core/labels.js";
import { channelTiles, keyChannels, Tiles } from "../core/readings.js";
import { _ } from "../core/words.js";
import { Chart, showCharts } from "../plots/chart.js";
import { axisOf } from "./layers.js";

const POINTS = 3000;
const DOTS_UNDER = 150;

export function panel(run) {
  const { units } = run.info;
  const names = Object.keys(units);
  const choices = names.map((name) => [name, channel(name).name]);
  const axis = (key) => axisOf({ ...channel(key), unit: units[key] }, run.summary.timed);
  const up = select(choices, { value: keyChannels(run.focus?.kind, units)[0], onchange: lay });
  const across = select([["time", axis("time").name], ...choices], { onchange: lay });
  const stage = select([["", _("Whole run")]], { onchange: lay });
  const [holder, count, tiles] = [h("div"), h("small"), new Tiles()];
  let chart;

  const load = coalesced(async () => {
    const [drawn, x, y] = [chart, across.value, up.value];
    const within = run.stages.find((each) => String(each.index) === stage.value);
    const [start, end] = (x === "time" && drawn.window) || [within?.start_s, within?.end_s];
    const channels = x === "time" ? y : `${x},${y}`;
    const series = await run.get("series", { channels, start, end, points: POINTS });
    const place = { x: x === "time" ? series.time : series.channels[x], y: series.channels[y] };
    drawn.draw([{ ...place, style: series.time.length < DOTS_UNDER ? "joined" : "thin" }]);
    const counts = { shown: series.time.length };
    const thinned = _("Thinned to {shown} readings, with every extreme kept. Drag to zoom.", counts);
    setText(count, series.thinned ? thinned : _("All {shown} readings.", counts));
  });

  function zoomInTime(window) {
    chart.zoom(window);
    quietly(load());
  }

  function lay() {
    const onZoom = across.value === "time" ? zoomInTime : undefined;
    chart = new Chart({ x: axis(across.value), y: axis(up.value), tall: true, onZoom });
    showCharts(holder, [chart]);
    quietly(load());
  }

  function update() {
    if (!isShown(element)) return;
    tiles.show(channelTiles(names, run.readings, units));
    for (const each of run.stages.slice(stage.length - 1))
      stage.add(new Option(`${each.index} ${stageName(each)}`, each.index));
  }

  const boxes = [labelled(_("Plot"), up), labelled(_("Against"), across), labelled(_("Stage"), stage)];
  const choosing = h("div.row.bottom", boxes, count);
  const element = h("div.stack", choosing, holder, card(_("All channels"), tiles.element));
  lay();
  run.on("live view facts", update);
  run.on("reset", () => quietly(load()));
  poll(1000, () => run.isOpen && isShown(element) && load());
  return { element, shown: update };
}
