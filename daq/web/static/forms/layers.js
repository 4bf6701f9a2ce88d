// The mass of soil for each layer of a specimen that is built in a mould.

import { facts, fill, h } from "../core/dom.js";
import { quantity } from "../core/format.js";
import { family } from "../core/labels.js";
import { _ } from "../core/words.js";
import { folded, labelledField } from "./form.js";
import { textInput } from "./inputs.js";
import { rivalSlots, rootSlot } from "./slots.js";

/** In g/cm³, with water at 1 g/cm³ as in the results. */
function dryDensity({ dry_density: given, relative_density: percent }, specimen) {
  if (given !== undefined) return given;
  const { specific_gravity: gravity, max_void_ratio: loosest, min_void_ratio: densest } = specimen;
  return gravity / (1 + loosest - (percent / 100) * (loosest - densest));
}

/** `update` takes the specimen's document and what the server works out of it. */
export function layerMasses() {
  const result = h("div.stack");
  let known = { specimen: {}, volume: Number.NaN };
  const slot = rootSlot({}, draw);
  function draw() {
    const { layers = 5, water_content: water = 0, ...target } = slot.get();
    const dry = dryDensity(target, known.specimen) * known.volume;
    const moist = dry * (1 + water / 100);
    const isSound = Object.keys(target).length === 1 && dry > 0 && water >= 0 && Number.isInteger(layers) && layers > 0;
    const masses = [
      [_("Soil for each layer"), moist / layers],
      [_("Dry soil in all"), dry],
      [_("Water in all"), moist - dry],
    ];
    const advice = _(
      "Give the specimen's size and one of the two densities. A relative density also needs the specific gravity and both limiting void ratios.",
    );
    const shown = masses.map(([name, grams]) => [name, quantity(grams, "g")]);
    fill(result, isSound && Number.isFinite(moist) ? facts(shown) : h("small", advice));
  }
  const place = rivalSlots(slot, ["dry_density", "relative_density"], (key) => {
    element.querySelector(`[name=${key}]`).value = slot.get()[key] ?? "";
  });
  const number = (key, name, usual) => labelledField(name, textInput({ default: usual }, place(key), { name: key }));
  const element = folded(_("Mass for each layer"), () => [
    h(
      "div.fields",
      number("dry_density", `${_("Dry density")} (g/cm³)`),
      number("relative_density", `${_("Relative density")} (%)`),
      number("water_content", `${_("Water content")} (%)`, 0),
      number("layers", _("Layers"), 5),
    ),
    result,
  ]);
  function update(specimen, state) {
    const { mould_volume: key } = family().page;
    element.hidden = !key;
    known = { specimen: specimen ?? {}, volume: state?.[key] };
    draw();
  }
  draw();
  return { element, update };
}
