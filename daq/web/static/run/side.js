// Beside the plots: the distance to each criterion, the stage's results so far, the latest events,
// notes, and the rig's health.

import { coalesced, post, quietly } from "../core/api.js";
import { card, fill, h, redraw, subscripted } from "../core/dom.js";
import { forget, remembered } from "../core/drafts.js";
import { action } from "../core/feedback.js";
import { moment, quantity } from "../core/format.js";
import { family, term } from "../core/labels.js";
import { may } from "../core/session.js";
import { _ } from "../core/words.js";
import { health } from "../rig/health.js";
import { resultParts } from "./results.js";
import { notValid } from "./validity.js";

const MOST_SHOWN = 5;
// What someone who comes in the morning wants to hear of the night.
const NEWS = ["alarm", "gap", "resumed", "stage_ended"];

function criterion({ name, on, action: then, threshold, value, met, unit }) {
  const share = met ? 1 : (value || 0) / threshold;
  const badge = met ? h("span.badge.warn", _("Met")) : h("span.badge", term(then));
  const reached = h("small", `${quantity(value, unit, 3)} / ${quantity(threshold, unit, 3)}`);
  return h(
    met || (on && share > 0.8) ? "div.criterion.warn" : "div.criterion",
    h("div.heading", h("strong", name), badge),
    h("meter", { min: 0, max: 1, value: share, "aria-label": name }),
    h("div.heading", h("small", subscripted(on)), reached),
  );
}

const markPlace = ({ stage, cycle }) =>
  cycle ? _("Stage {stage}, cycle {number}", { stage, number: cycle }) : stage && _("Stage {stage}", { stage });

function mark(run, each) {
  const place = h("small", `${run.clock(each.time_s)} · ${markPlace(each)}`);
  return h("p", h("span.badge.warn", _("Mark")), " ", h("strong", each.name), h("br"), place);
}

function resultsCard(stage, parts) {
  const found = resultParts(parts, !stage.ended);
  return found.length > 0 && card(_("Results of stage {index}", stage), notValid(stage), found);
}

/** Gives the latest events of some kinds to `show`, the newest first, and again when there is another. */
function follow(run, kinds, show) {
  const load = coalesced(async () => show((await run.latestEvents(kinds, MOST_SHOWN)).reverse()));
  run.on("live", () => run.live.events.some(({ kind }) => kinds.split(",").includes(kind)) && quietly(load()));
  run.on("reset", () => quietly(load()));
  quietly(load());
  return load;
}

function news(run) {
  const element = h("div.stack");
  const line = (event) =>
    h(
      "p",
      h("small", `${moment(event.utc).slice(5)} · ${event.title}`),
      h("br"),
      event.kind !== "resumed" && h(event.kind === "alarm" ? "strong" : "span", event.text),
    );
  if (run.isOpen || run.info.resumable)
    follow(run, [...NEWS, ...family().page.news].join(), (events) =>
      fill(element, events.length > 0 && card(_("Latest events"), events.map(line))),
    );
  return element;
}

function notes(run) {
  const list = h("div.stack");
  const draft = `note ${run.name}`;
  const text = remembered(draft, h("textarea", { rows: 2, "aria-label": _("Note"), maxlength: 10_000 }));
  const line = (event) => h("p.note", h("small", `${run.clock(event.time)} · ${event.who}`), h("br"), event.text);
  const load = follow(run, "note", (events) => fill(list, events.map(line)));
  async function add() {
    if (!text.value.trim()) return text.focus();
    await post(`${run.path}/notes`, { text: text.value });
    text.value = "";
    forget(draft);
    await quietly(load());
  }
  const writing = h("div.stack", may("operator") && [text, action(_("Add note"), add)]);
  // A followed file's run takes no note until the watching has ended.
  run.on("live", () => {
    writing.hidden = run.isOpen && !run.hasRig;
  });
  return card(_("Notes"), writing, list);
}

export function side(run, tools) {
  const [criteria, results, links] = [h("div.stack"), h("div.stack"), h("div.stack")];
  function update() {
    const { live, focus, status, time } = run;
    const distances = [...(run.isOpen && run.isCycled ? live.criteria : []), ...live.ends];
    const marks = run.summary.marks.filter((each) => each.time_s <= (time ?? Infinity)).slice(-MOST_SHOWN);
    const lines = () => [distances.map(criterion), marks.map((each) => mark(run, each))];
    redraw(criteria, [distances, marks], () => distances.length + marks.length > 0 && card(_("Criteria"), lines()));
    const parts = run.described?.results;
    if (parts) redraw(results, [focus, parts], () => focus && resultsCard(focus, parts));
    const [facts, build] = health(status, live.forwarding);
    redraw(links, facts, () => status && card(_("Rig"), build()));
  }
  run.on("live facts view stage", update);
  update();
  return h("aside.stack.side", criteria, card(_("Plots"), tools), results, notes(run), links, news(run));
}
