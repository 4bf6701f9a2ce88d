// What a fit's tables leave open, all asked at once.

import { h, labelled, select } from "../core/dom.js";
import { action } from "../core/toasts.js";
import { _ } from "../core/words.js";

function input({ choices, answers, example, key }) {
  if (!choices.length) return h("input", { placeholder: example });
  // A total may be any mass, so its choices are only offers.
  if (key === "total") return h("input", { placeholder: choices.join(" / ") });
  // A choice may be in the page's language, and its answer is not.
  const value = (at) => answers[at]?.replace(/^[^=]*=/, "");
  return select([["", _("Choose an answer")], ...choices.map((choice, at) => [value(at) ?? choice, choice])]);
}

/** Answers stay in sight and can be changed. They last only as long as the tables that they are about. */
export function questionsOf(fit) {
  const asked = new Map();
  const element = h("div.notice.warn.stack", { hidden: true });
  let tables = null;
  function draw(open) {
    element.hidden = !asked.size;
    element.classList.toggle("warn", open);
    element.replaceChildren(
      ...[...asked.values()].map(({ row }) => row),
      h("div.row", action(_("Fit with these answers"), fit)),
    );
  }
  function answers(about) {
    if (tables !== JSON.stringify(about)) asked.clear();
    tables = JSON.stringify(about);
    draw(false);
    const given = [...asked].map(([key, { field }]) => [key, field.value.trim()]);
    return Object.fromEntries(given.filter(([, value]) => value));
  }
  function ask(questions) {
    for (const each of questions) {
      const field = Object.assign(input(each), { name: each.key });
      asked.set(each.key, { field, row: labelled(each.text, field) });
    }
    draw(true);
  }
  return { element, answers, ask };
}
