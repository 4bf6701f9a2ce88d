// Every run of the station. Several can be overlaid, fitted or reported as a series, or put away.

import { post, refusal, url } from "../core/api.js";
import { card, fill, h, heading } from "../core/dom.js";
import { keep } from "../core/drafts.js";
import { action, askFor, askWhy, complain, dialog, fileAction } from "../core/feedback.js";
import { openFile, runList } from "../core/run-list.js";
import { may } from "../core/session.js";
import { _ } from "../core/words.js";
import { reportButtons } from "../run/outputs.js";

function acceptDrops() {
  const over = (isOver) => (event) => {
    event.preventDefault();
    document.body.classList.toggle("dropping", isOver);
  };
  addEventListener("dragover", over(true));
  addEventListener("dragleave", over(false));
  addEventListener("drop", (event) => {
    over(false)(event);
    const [file] = event.dataTransfer.files;
    if (file) openFile(file).catch((error) => complain(_("Open a file"), error));
  });
}

/** Does `work` for each ticked run, and unticks it, so that a refusal leaves only the rest to do. */
async function forEachTicked(chosen, work) {
  for (const name of chosen) {
    await work(name);
    chosen.delete(name);
  }
}

function rename(chosen) {
  if (chosen.size > 1) throw refusal(_("Choose at most {most}.", { most: 1 }));
  const boxes = { name: [_("Name of the run"), h("input", { required: true, value: [...chosen][0] })] };
  const submit = ({ name }) => forEachTicked(chosen, (run) => post(url`/runs/${run}/name`, { name: name.trim() }));
  return askFor(_("Rename"), boxes, _("Rename"), submit);
}

function putAway(chosen) {
  const names = [...chosen].join(", ");
  const text = _("Taken off the lists: {names}. Every reading is kept, and can be brought back.", { names });
  const work = (reason) => forEachTicked(chosen, (run) => post(url`/runs/${run}/put-away`, { reason }));
  return askWhy(_("Put away"), text, work);
}

function bringBack() {
  const chosen = new Set();
  const { element } = runList(chosen, { links: false, putAway: true });
  const submit = () => forEachTicked(chosen, (run) => post(url`/put-away/${run}/bring-back`));
  return dialog({ title: _("Runs put away"), body: element, confirm: _("Bring back"), wide: true, submit });
}

export function show(main) {
  const chosen = new Set();
  function overlay() {
    const [first, ...rest] = chosen;
    location.assign(`${url`/runs/${first}`}?${new URLSearchParams(rest.map((name) => ["with", name]))}`);
  }
  function fit() {
    keep("fit runs", [...chosen]);
    location.assign("/fits?of=runs");
  }
  const keeping = (text, work) =>
    may("operator") &&
    action(text, async () => {
      await work(chosen);
      onTick();
      await list.load();
    });
  const tools = h(
    "fieldset.row",
    { disabled: true },
    h("button", { onclick: overlay }, _("Overlay")),
    may("operator") && h("button", { onclick: fit }, _("Fit")),
    reportButtons(() => [...chosen]),
    keeping(_("Rename"), rename),
    keeping(_("Put away"), putAway),
  );
  const onTick = () => {
    tools.disabled = !chosen.size;
  };
  const list = runList(chosen, { onTick });
  const opening = may("operator") && [
    h("span.soft.with-mouse", _("Drop a file anywhere on this page")),
    fileAction(_("Open a file"), "", openFile),
    h("a.button", { href: "/import" }, _("Import or follow")),
  ];
  if (opening) acceptDrops();
  const ticked = h("div.row", h("span.soft", _("With the ticked runs:")), tools);
  const back = h("div.row", keeping(_("Runs put away"), bringBack));
  fill(main, heading(_("Runs"), opening), card(null, ticked, list.element, back));
}
