// From a declared plot to a chart's axes and layers.

import { unitText } from "../core/format.js";
import { _ } from "../core/words.js";

const LEAST_SPAN = { kPa: 2, N: 2, mm: 0.01, "cm³": 0.02, "%": 0.005, "": 0.02, "°C": 1 };
const FEWEST_CYCLES = 10;
const OVERLAY_COLOUR = 2;

/** A record without times must not have its rows' numbers shown as seconds. */
export function axisOf({ key, label, unit }, timed) {
  if (key === "time") return { name: timed ? _("Time") : _("Row"), time: true, counts: !timed };
  return { name: label, unit, least: key === "total" ? FEWEST_CYCLES : LEAST_SPAN[unitText(unit)] };
}

export function axesOf(plot, timed) {
  const [x, y] = [axisOf(plot.x, timed), axisOf(plot.y[0])];
  if (plot.y.length > 1) y.name = plot.title;
  if (plot.least_spans) [x.least, y.least] = plot.least_spans;
  // A small loop must fill its plot.
  if (plot.source === "loop") x.least = y.least = 0;
  return {
    x: { ...x, log: plot.log_x, fromZero: plot.x_from_zero },
    y: { ...y, fromZero: plot.y_from_zero, downwards: plot.downwards },
  };
}

/** The channels whose rows the plot needs as they come. */
export const channelsOf = ({ source, x, y }) =>
  ["rows", "loop"].includes(source) ? [x, ...y].map(({ key }) => key).filter((key) => key !== "time") : [];

/** `tail` has the rows of the cycle that is under way. */
export function loopLayers({ x, y: [y] }, loop, tail) {
  const curve = (rows) => ({ x: rows?.[x.key] ?? [], y: rows?.[y.key] ?? [] });
  return [
    { ...curve(tail), colour: "faint" },
    { ...curve(loop?.channels), name: loop && _("Stage {stage}, cycle {number}", loop.cycle) },
    ...(loop?.drawn.layers ?? []),
  ];
}

/** `own` and each of `others` is {name, rows, cycles}. Times differ from run to run, so those plots show only one. */
export function layersOf(plot, own, others, style) {
  const { source, x, y } = plot;
  if (!["rows", "cycles"].includes(source)) return [];
  const values = (run, axis) => (source === "rows" ? run.rows[axis.key] : run.cycles.map((each) => each[axis.column]));
  const layer = (run, up, name, colour) => ({
    x: values(run, x),
    y: values(run, up),
    style: source === "rows" ? style : "points",
    name,
    colour,
  });
  if (y.length > 1) return y.map((up, colour) => layer(own, up, up.name, colour));
  const behind = x.key === "time" ? [] : others;
  return [
    ...behind.map((other, index) => layer(other, y[0], other.name, OVERLAY_COLOUR + index)),
    layer(own, y[0], behind.length > 0 && own.name, 0),
  ];
}
