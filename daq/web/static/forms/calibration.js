// A calibration's form: points that are fitted, or else coefficients, with the residuals that they leave.

import { checker, fetchPatiently, get, post, refusal, url } from "../core/api.js";
import { card, facts, fill, h, labelled, notice, redraw } from "../core/dom.js";
import { action, askWhy } from "../core/feedback.js";
import { quantity, significant } from "../core/format.js";
import { onLaboratory } from "../core/holds.js";
import { channelName } from "../core/labels.js";
import { _ } from "../core/words.js";
import { Chart } from "../plots/chart.js";
import { Editing, saveRow, storedFile } from "./editing.js";
import { faultText, fields } from "./form.js";
import { choiceInput } from "./inputs.js";
import { keySlot } from "./slots.js";

const DEGREES = [1, 2, 3, 4, 5].map((each) => [each, String(each)]);

// One for the page, since it watches the laboratory for good.
let reading = null;

/** Gives `reading.onLine` a running rig's raw output and the reference value that is typed. */
function fromRig() {
  const [source, reference] = [h("select"), h("input.short")];
  const names = new Map();
  onLaboratory(async ({ rigs }) => {
    const running = rigs.filter((rig) => rig.run);
    for (const { run } of running)
      if (!names.has(run.name))
        names.set(run.name, Object.keys((await fetchPatiently(url`/runs/${run.name}/live`)).raw ?? {}));
    const choices = running.flatMap(({ name, run }) =>
      names.get(run.name).map((channel) => [JSON.stringify([run.name, channel]), `${name} · ${channelName(channel)}`]),
    );
    const offered = choices.length ? choices : [["", _("Start manual control on a rig first")]];
    redraw(source, offered, () => offered.map(([value, text]) => h("option", { value }, text)));
  });
  async function take() {
    if (!source.value || !reference.value.trim()) throw refusal(_("Choose a channel and type the reference value."));
    const [run, channel] = JSON.parse(source.value);
    const { raw, age_s: age } = await get(url`/runs/${run}/live`);
    if (raw[channel] == null || age > 5) throw refusal(_("That channel has no fresh reading."));
    reading.onLine(`${Number(raw[channel].toPrecision(7))}\t${reference.value.trim()}`);
    reference.value = "";
    reference.focus();
  }
  const boxes = [labelled(_("Channel"), source), labelled(_("Reference value"), reference)];
  return { element: h("div.row.bottom", boxes, action(_("Take the reading"), take)) };
}

/** A file as the form edits it. Its points are text, and only a calibration without any has its coefficients typed. */
function editable(file) {
  if (!file.document?.points?.length) return file;
  const { points, coefficients, range, ...about } = file.document;
  const text = points.map((pair) => pair.join("\t")).join("\n");
  return { ...file, stored: file.document, document: { ...about, points: text, degree: coefficients.length - 1 } };
}

/** The calibration that was typed. Stored coefficients stay unless the points or the degree have changed. */
async function worked(typed, { document, stored }) {
  if (!("degree" in typed)) return { document: typed };
  const { points = "", degree, version, ...about } = typed;
  if (stored && points === document.points && degree === document.degree) {
    const { coefficients, range } = stored;
    return { document: { version, ...about, coefficients, range, points: stored.points } };
  }
  if (points.trim().split("\n").length < 2) throw refusal(_("Give the unit and at least two points."));
  const fitted = await post("/calibrations/fit", { ...about, degree, table: points });
  return { ...fitted, document: { range: stored?.range, ...fitted.document } };
}

function pointsFields(slot) {
  reading ??= fromRig();
  const own = keySlot(slot, "points");
  const box = h("textarea.columns-of-text", { rows: 8, value: own.get(), oninput: () => own.set(box.value) });
  reading.onLine = (line) => {
    box.value = `${box.value.trimEnd()}\n${line}`.trimStart();
    own.set(box.value);
  };
  const help = _("Raw output and reference value, a pair on each line. Two columns can be pasted from a spreadsheet.");
  return [
    reading.element,
    labelled(_("Points"), box, help),
    h("div.row", labelled(_("Degree"), choiceInput(DEGREES, keySlot(slot, "degree"), { usual: 1 }))),
  ];
}

/** Resolves with the reason for keeping a calibration that does not fit its points, or with null. */
function askToKeep(doubt) {
  const advice = _("Every reading through it would be as far off. Look for a mistyped point first.");
  return askWhy(_("Save it all the same"), [h("p.notice.bad", doubt), h("p", advice)], String, { required: true });
}

/** `file` has a `name`, a `document` and, if it is stored, a `revision`. Without it the form starts empty. */
export function calibrationEditor(schemas, file, onSaved) {
  const isStored = Boolean(file?.revision);
  const [name, reason] = [h("input", { value: file?.name, readonly: isStored }), h("input")];
  const verdict = h("div.stack", { role: "status" });
  const chart = new Chart({ x: { name: _("Reference value") }, y: { name: _("Residual") } });
  async function judged() {
    const found = await worked(editing.typed, editing.loaded);
    const checked = await post("/check/calibrations", { document: found.document });
    if (checked.faults.length) throw refusal(checked.faults.map(faultText).join("\n"));
    return { ...found, ...checked };
  }
  async function preview() {
    const { filled, columns = [], residuals, worst, doubt } = await judged();
    chart.setUnits(filled.unit, filled.unit);
    chart.draw([{ x: filled.points.map(([, value]) => value), y: residuals, style: "points" }]);
    const rows = [
      ...columns.map((heading, index) => [index ? _("Reference value") : _("Raw output"), heading]),
      ...filled.coefficients.map((value, power) => [`c${power}`, significant(value, 7)]),
      residuals.length > 0 && [_("Largest residual, of the span"), quantity(worst * 100, "%", 2)],
    ];
    fill(verdict, facts(rows), notice(doubt, "bad"));
  }
  const check = checker(preview, (error) => {
    chart.draw([]);
    fill(verdict, h(editing.isChanged ? "p.notice.bad" : "p.notice", error.message));
  });
  const remote = () => storedFile("calibrations", name.value.trim(), () => ({ reason: reason.value }));
  const editing = new Editing(editable(file ?? { document: { degree: 1 } }), {
    load: async () => (isStored ? editable(await remote().load()) : editing.loaded),
    store: async (typed, loaded) => remote().store((await worked(typed, loaded)).document, loaded),
    form(slot) {
      const isFitted = "degree" in slot.get();
      const skip = isFitted ? ["coefficients", "range", "points"] : ["points"];
      return [fields(schemas.calibration, slot, { skip }), isFitted && pointsFields(slot)];
    },
    draft: (isStored || !file) && `calibration ${file?.name ?? ""}`,
    onChange: check,
  });
  async function save() {
    if (!name.value.trim()) throw refusal(`${_("Name")}: ${_("is required")}`);
    const { doubt, document } = await judged();
    if (doubt && document.coefficients !== editing.loaded.stored?.coefficients) {
      const why = await askToKeep(doubt);
      if (!why) return;
      reason.value = why;
    }
    await editing.save();
    await onSaved();
  }
  chart.draw([]);
  check(0);
  const before = [labelled(_("Name"), name), isStored && labelled(_("Reason"), reason)];
  const form = card(isStored ? file.name : _("New calibration"), editing.element, saveRow(save, { before }));
  return h("div.columns", form, h("div.stack", card(_("Fit"), verdict), chart.element));
}
