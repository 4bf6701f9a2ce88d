// The specimen's form, with masses from a rig's balance.

import { post, refusal, url } from "../core/api.js";
import { h } from "../core/dom.js";
import { action } from "../core/feedback.js";
import { family } from "../core/labels.js";
import { _ } from "../core/words.js";
import { fields, labelledField, resolved } from "./form.js";
import { measurementsInput, textInput } from "./inputs.js";

function size(schema, slot, name, about) {
  const help = _("Up to three measurements, which are averaged.");
  return labelledField(name, measurementsInput(schema, slot, name), { ...about, help });
}

/** `balance` gives the name of the rig whose balance is read. */
export function specimenForm(slot, schemas, { balance, more = [] } = {}) {
  function mass(schema, own, name, about) {
    if (!balance) return null;
    const control = textInput(schema, own);
    async function weigh() {
      const { mass_g: grams, stable } = await post(url`/rigs/${balance()}/weigh`);
      if (!stable) throw refusal(_("The balance did not settle."));
      const input = control.querySelector("input");
      input.value = grams;
      input.dispatchEvent(new Event("input", { bubbles: true }));
    }
    return labelledField(name, h("span.inline", control, action(_("Weigh"), weigh, { kind: "weigh" })), about);
  }
  const { specimen_main: main, averaged } = family().page;
  const { properties, required = [], $defs: defs } = schemas.specimen;
  const masses = Object.keys(properties).filter((key) => resolved(properties[key], defs)["x-unit"] === "g");
  const custom = Object.fromEntries([...averaged.map((key) => [key, size]), ...masses.map((key) => [key, mass])]);
  return fields(schemas.specimen, slot, { main: [...(main ?? ["name", ...required, ...masses]), ...more], custom });
}
