// Plays a recorded run back: play, pause, speed and a scrubber.

import { h, select, setText } from "../core/dom.js";
import { _ } from "../core/words.js";

const TICK_MS = 200;
const SPEEDS = [1, 2, 10, 60, 600, 3600];
const USUAL_LENGTH_S = 300;

export function replayBar(run) {
  let timer = null;
  const length = () => (run.phase.at(-1)?.end_s ?? 0) - (run.phase[0]?.start_s ?? 0);
  const usual = SPEEDS.find((times) => length() / times < USUAL_LENGTH_S) ?? SPEEDS.at(-1);
  const speed = select(SPEEDS, { name: (times) => `${times}×`, "aria-label": _("Replay speed"), value: usual });
  const play = h("button.primary", { onclick: () => (timer ? pause() : start()) });
  const scrubber = h("input.scrubber", {
    type: "range",
    step: "any",
    "aria-label": _("Time"),
    oninput: () => run.seek(Number(scrubber.value)),
  });
  const shown = h("time");
  const toEnd = h("button", { onclick: () => run.pick(null) }, _("To the end"));
  const element = h("div.card.replay", h("div.row", play, speed, scrubber, shown, toEnd));

  function pause() {
    clearInterval(timer);
    timer = null;
    update();
  }

  function start() {
    let before = performance.now();
    timer = setInterval(() => {
      const now = performance.now();
      const next = run.time + ((now - before) / 1000) * Number(speed.value);
      before = now;
      if (next < run.end) run.seek(next);
      else run.pick(null);
    }, TICK_MS);
    run.seek(run.time ?? (run.picked === null ? run.phase[0] : run.focus)?.start_s ?? run.start);
  }

  function update() {
    if (timer && run.time === null) return pause();
    element.hidden = run.isOpen;
    // A run that is resumed elsewhere is live again, and must not be shown at an earlier moment.
    if (run.isOpen && run.time !== null) return run.seek(null);
    const value = run.moment ?? run.end;
    Object.assign(scrubber, { min: run.start, max: run.end, value, ariaValueText: run.clock(value) });
    setText(play, timer ? _("Pause") : _("Play"));
    setText(shown, `${run.clock(value)} / ${run.clock(run.end)}`);
    toEnd.disabled = run.moment === null;
  }

  run.on("live facts view", update);
  update();
  return element;
}
