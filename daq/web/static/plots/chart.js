// One plot. BokehJS paints axes and lines; captions are HTML, and zooming is ours, so that it can fetch.

import { h, redraw, setText, subscripted, unmarked } from "../core/dom.js";
import { quantity, withUnit } from "../core/format.js";
import { _ } from "../core/words.js";
import { loadBokeh, release, showFigure } from "./bokeh.js";
import { attachGestures } from "./gestures.js";
import { extent, logTicks, padded, timeUnit } from "./ranges.js";

// The colour after the last is grey.
const COLOURS = 6;
const DASHES = { dashed: [6, 4], dotted: [2, 3] };
const charts = new Map();
const noteSight = (entries) => entries.map((entry) => charts.get(entry.target)?.setVisible(entry.isIntersecting));
const inSight = new IntersectionObserver(noteSight, { rootMargin: "0px 0px -50px 0px" });

let turns = Promise.resolve();
let palette = {};
function colour(name) {
  const property = name === COLOURS ? "--soft" : typeof name === "number" ? `--series-${name % COLOURS}` : `--${name}`;
  palette[property] ??= getComputedStyle(document.documentElement).getPropertyValue(property).trim();
  return palette[property];
}

addEventListener("theme", () => {
  palette = {};
  for (const chart of charts.values()) chart.rebuild();
});

const equal = (a, b) => a === b || (a.length === b.length && a.every((value, row) => value === b[row]));
const alike = (a, b) => a.name === b.name && a.colour === b.colour && equal(a.x, b.x) && equal(a.y, b.y);

const afterFrame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
// Inert, or BokehJS would take the pointer and add a nameless stop for the keyboard.
const newHost = () => h("div.host", { inert: true });
const isDots = ({ style }) => style === "points" || style === "hollow";
const parted = (layer) =>
  layer.style === "joined"
    ? ["line", "points"].map((style, at) => ({ ...layer, style, name: at && layer.name }))
    : layer;
// Without what binary fractions add, as in 0.30000000000000004.
const tickLabels = (ticks) => ticks.map((tick) => String(Number(tick.toPrecision(12))).replace("-", "−"));

export class Chart {
  #layers = [];
  #glyphs = [];
  #figure = null;
  #view = null;
  #visible = false;
  #due = false;
  #hasData = false;
  #scale = 1;
  #unit = "";
  #extent = [0, 1];

  /**
   * An axis is {name, unit, log, time, counts, downwards, fromZero, least}: `least` is the smallest span shown,
   * which keeps a steady channel's noise from filling the plot. With `counts`, time is a row's number.
   * `onZoom(window)` takes zooming over.
   */
  constructor({ x, y, tall, onZoom }) {
    Object.assign(this, { x, y, window: null, onZoom: onZoom ?? ((window) => this.zoom(window)) });
    const label = unmarked(_("{y} against {x}", { y: y.name, x: x.name }));
    const keys = _("Drag to zoom, double-click to see all. Keys: + − ← → 0");
    this.canvas = h("div.canvas", { tabindex: 0, role: "img", "aria-label": label, "aria-description": keys });
    this.host = this.canvas.appendChild(newHost());
    this.legend = h("span.legend");
    this.across = h("span");
    this.pointed = h("span.pointed");
    this.whole = h("button.whole", { type: "button", hidden: true, onclick: () => this.onZoom(null) }, _("Show all"));
    this.nothing = h("span.nothing", { hidden: true }, _("No data yet"));
    this.up = h("span", subscripted(withUnit(y.name, y.unit)));
    this.remark = h("small.remark");
    const caption = h("figcaption", this.up, this.legend);
    const foot = h("div.across", this.across, this.pointed);
    const selector = tall ? "figure.card.chart.tall" : "figure.card.chart";
    this.element = h(selector, caption, this.canvas, foot, this.whole, this.nothing, this.remark);
    attachGestures(this);
    turns = turns.then(loadBokeh).catch(reportError);
    charts.set(this.element, this);
    inSight.observe(this.element);
  }

  /** A layer is {x, y, name, colour, style}, as a `Series` of daq/core/plot.py. */
  draw(layers) {
    const [before, given] = [this.#layers, layers.filter((layer) => layer?.x && layer.y).flatMap(parted)];
    this.#layers = given;
    // Painting costs far more than comparing, and most plots change with only some of the polls.
    const isSame = given.length === before.length && given.every((layer, index) => alike(layer, before[index]));
    this.#hasData = true;
    if (!isSame || !this.#figure) this.#request();
  }

  setUnits(x, y) {
    [this.x.unit, this.y.unit] = [x, y];
    this.#request();
  }

  zoom(window) {
    this.window = window;
    this.whole.hidden = !window;
    this.#request();
  }

  setVisible(visible) {
    this.#visible = visible;
    if (visible) this.#request();
  }

  rebuild() {
    const figure = this.#figure;
    if (figure) turns.then(() => release(figure));
    this.host.remove();
    this.host = newHost();
    this.canvas.prepend(this.host);
    this.#figure = this.#view = null;
    this.#glyphs = [];
    this.#request();
  }

  destroy() {
    this.#visible = false;
    inSight.unobserve(this.element);
    charts.delete(this.element);
    this.rebuild();
  }

  /** The x values at the frame's edges. */
  get shownWindow() {
    return this.window ?? this.#extent;
  }

  /** The x value under a pixel of the canvas. */
  valueAt(pixel) {
    return this.#view && this.#view.frame.x_scale.invert(pixel) * this.#scale;
  }

  /** Names the point that is nearest to a pixel. */
  point(left, top) {
    let best = { distance: 40, text: "" };
    for (const layer of this.#view && left !== undefined ? this.#layers : []) {
      const { x_scale: across, y_scale: up } = this.#view.frame;
      layer.x.forEach((x, row) => {
        const y = layer.y[row] ?? Number.NaN;
        const distance = Math.hypot(across.compute(x / this.#scale) - left, up.compute(y) - top);
        if (distance < best.distance)
          best = { distance, text: `${quantity(x / this.#scale, this.#unit, 6)}, ${quantity(y, this.y.unit, 5)}` };
      });
    }
    setText(this.pointed, best.text);
  }

  #request() {
    if (this.#due || !this.#visible || !this.#hasData) return;
    this.#due = true;
    // After the readings have been painted: they matter more than a plot.
    if (this.#figure) afterFrame().then(() => this.#takeTurn());
    else this.#takeTurn();
  }

  /** One plot after the other, so that the first to appear does not wait for the last. */
  #takeTurn() {
    turns = turns.then(() => this.#show()).catch(reportError);
  }

  async #show() {
    this.#due = false;
    if (!this.#visible) return;
    if (this.#figure) return this.#paint();
    const figure = this.#build();
    this.#figure = figure;
    this.#paint();
    const view = await showFigure(figure, this.host);
    if (figure === this.#figure) this.#view = view;
    await afterFrame();
  }

  #build() {
    const figure = Bokeh.Plotting.figure({
      sizing_mode: "stretch_both",
      tools: [],
      toolbar_location: null,
      x_range: new Bokeh.Range1d({ start: 1, end: 10 }),
      y_range: new Bokeh.Range1d({ start: 1, end: 10 }),
      x_axis_type: this.x.log ? "log" : "linear",
      // Without a fill, the ticks of an earlier range stay on the canvas.
      background_fill_color: colour("card"),
      border_fill_color: colour("card"),
      outline_line_color: colour("line"),
      min_border_left: 48,
      min_border_right: 14,
      min_border_top: 6,
      min_border_bottom: 0,
    });
    for (const axis of figure.axes) {
      const isLog = axis.ticker instanceof Bokeh.LogTicker;
      if (isLog) axis.ticker = new Bokeh.FixedTicker({ ticks: [] });
      else axis.ticker.desired_num_ticks = 5;
      const formatter = new Bokeh.BasicTickFormatter({ use_scientific: false });
      if (isLog) formatter.doFormat = tickLabels;
      axis.setv({
        axis_line_color: null,
        major_tick_line_color: colour("edge"),
        minor_tick_line_color: isLog ? colour("edge") : null,
        major_tick_in: 0,
        major_tick_out: 4,
        minor_tick_out: 2,
        major_label_text_color: colour("soft"),
        major_label_text_font: getComputedStyle(document.body).fontFamily,
        major_label_text_font_size: "12px",
        formatter,
      });
    }
    for (const grid of figure.grids) grid.grid_line_color = colour("grid");
    return figure;
  }

  #glyph(index, layer) {
    const look = `${layer.style} ${layer.colour}`;
    if (this.#glyphs[index]?.look === look) return this.#glyphs[index].source;
    const source = new Bokeh.ColumnDataSource({ data: { x: [], y: [] } });
    const place = { x: { field: "x" }, y: { field: "y" } };
    const ink = colour(layer.colour ?? 0);
    const marker =
      layer.style === "hollow"
        ? { size: 9, fill_color: null, line_color: ink, line_width: 2 }
        : { size: 5, fill_color: ink, line_color: null };
    const line = { line_color: ink, line_width: layer.style === "thin" ? 1 : 2, line_dash: DASHES[layer.style] ?? [] };
    const glyph = isDots(layer)
      ? new Bokeh.Scatter({ ...place, ...marker })
      : new Bokeh.Line({ ...place, ...line, line_join: "round" });
    this.#glyphs[index] = { look, source, renderer: new Bokeh.GlyphRenderer({ data_source: source, glyph }) };
    return source;
  }

  #paint() {
    const [figure, layers] = [this.#figure, this.#layers];
    const found = extent(layers, this.x, this.y, this.window);
    this.nothing.hidden = Boolean(found);
    this.#extent = found ? padded(found.x, this.x, this.x.time ? 0 : 0.04) : [this.x.log ? 0.1 : 0, 1];
    const [left, right] = this.shownWindow;
    const [unit, scale] = this.x.time && !this.x.counts ? timeUnit(right - left) : [this.x.unit, 1];
    [this.#unit, this.#scale] = [unit, scale];
    layers.forEach((layer, index) => {
      this.#glyph(index, layer).data = {
        x: Float64Array.from(layer.x, (value) => (value ?? Number.NaN) / scale),
        y: Float64Array.from(layer.y, (value) => value ?? Number.NaN),
      };
    });
    this.#glyphs.length = layers.length;
    const renderers = this.#glyphs.map((each) => each.renderer);
    if (!equal(renderers, figure.renderers)) figure.renderers = renderers;
    const [low, high] = found ? padded(found.y, this.y, 0.07) : [0, 1];
    if (this.x.log) figure.below[0].ticker.setv(logTicks(left, right));
    figure.x_range.setv({ start: left / scale, end: right / scale });
    figure.y_range.setv(this.y.downwards ? { start: high, end: low } : { start: low, end: high });
    this.canvas.dataset.points = layers.reduce((sum, layer) => sum + layer.x.length, 0);
    this.#caption(unit);
  }

  #caption(unit) {
    redraw(this.across, unit ?? "", () => subscripted(withUnit(this.x.name, unit)));
    redraw(this.up, this.y.unit ?? "", () => subscripted(withUnit(this.y.name, this.y.unit)));
    const named = this.#layers
      .filter((layer) => layer.name)
      .map((layer) => [layer.name, colour(layer.colour ?? 0), isDots(layer)]);
    redraw(this.legend, named, () =>
      named.map(([name, ink, dots]) => h("span", h(dots ? "i.dot" : "i", { style: `background:${ink}` }), name)),
    );
  }
}

/** Replaces the charts in `holder`, and frees the old ones. */
export function showCharts(holder, replacements) {
  for (const element of holder.children) charts.get(element)?.destroy();
  holder.replaceChildren(...replacements.map((chart) => chart.element));
}
