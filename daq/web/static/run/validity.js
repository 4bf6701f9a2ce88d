// Results that are not valid, and a person's word on whether a stage or the run is used.

import { post } from "../core/api.js";
import { h } from "../core/dom.js";
import { askWhy } from "../core/feedback.js";
import { may } from "../core/session.js";
import { _ } from "../core/words.js";

export const notValid = ({ valid, reasons }) =>
  valid === false && h("p.notice.bad", `${_("Not valid")}: ${reasons.valid}`);

export const unlessValid = ({ valid }, text) => (valid === false ? _("{name} (not valid)", { name: text }) : text);

const lastWord = ({ amendments }, key) =>
  amendments.findLast((each) => each.target === "left_out" && each.key === key)?.value;

/** A button for a stage or, given the summary, for the whole run. */
export function leaveOut(run, results) {
  const key = String(results.index ?? "run");
  const isRun = key === "run";
  if (!may("operator") || (!isRun && lastWord(run.summary, "run"))) return null;
  // A run that is not valid for one of its stages is put back through that stage.
  const value = isRun ? !lastWord(run.summary, key) : results.valid;
  const texts = isRun ? [_("Put the run back"), _("Leave the run out")] : [_("Put it back"), _("Leave out")];
  const label = texts[Number(value)];
  const text = value
    ? _("Its results are marked as not valid, and no fit uses them. Its readings stay, and it can be put back.")
    : _("Its results are used again. Your name and reason stay in the run.");
  const title = isRun ? label : `${_("Stage {stage}", { stage: key })} · ${label}`;
  const store = (reason) =>
    post(`${run.path}/amendments`, { target: "left_out", key, value, reason }).then(run.refresh);
  const onclick = () =>
    askWhy(title, [notValid(results), h("p", text)], store, { required: true, confirm: label, danger: false });
  return h("button", { type: "button", onclick }, label);
}
