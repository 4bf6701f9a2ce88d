// A worksheet's samples and tolerances, for a new one and for one that is under way.

import { send, url } from "../core/api.js";
import { h, labelled } from "../core/dom.js";
import { dialog } from "../core/feedback.js";
import { term } from "../core/labels.js";
import { _ } from "../core/words.js";
import { Editing, storedFile } from "./editing.js";
import { fields, loadSchemas } from "./form.js";
import { rootSlot } from "./slots.js";

/** Makes a worksheet that is like `document`, without its masses, and goes to it. */
export async function createWorksheet(document) {
  const { kind } = document;
  const [slot, name] = [rootSlot(document), h("input", { required: true })];
  async function submit() {
    await send("PUT", url`/files/worksheets/${name.value}`, { document: slot.get(), template: kind });
    location.assign(url`/weighing/${name.value}`);
  }
  const body = [labelled(_("Name of the worksheet"), name), fields((await loadSchemas()).worksheets[kind], slot)];
  return dialog({ title: term(kind), body, confirm: _("Start weighing"), wide: true, submit });
}

/** The number of tins is part of every step's name, so it stays once anything is weighed. */
export async function editWorksheet(file, hasBegun) {
  const [schema, reason] = [(await loadSchemas()).worksheets[file.document.kind], h("input")];
  const editing = new Editing(file, {
    ...storedFile("worksheets", file.name, () => ({ reason: reason.value })),
    form: (slot) => fields(schema, slot, { skip: hasBegun ? ["tins"] : [] }),
  });
  const body = [
    h("p.soft", _("Masses are kept under their sample's name, so a renamed sample starts anew.")),
    editing.element,
    labelled(_("Reason"), reason),
  ];
  return dialog({ title: file.name, body, confirm: _("Save"), wide: true, submit: () => editing.save() });
}
