import { get } from "../core/api.js";
import { select } from "../core/dom.js";
import { family } from "../core/labels.js";
import { _ } from "../core/words.js";

export const described = ({ name, description }) => [name, description ? `${name}: ${_(description)}` : name];

/** A choice among the shipped rigs. */
export async function rigTemplates() {
  return select((await get("/files/rigs")).templates.map(described), { value: family().example_rig });
}
