// A stage in a few words, from its settings as they were typed or stored.

import { unmarked } from "./dom.js";
import { inWholeUnits } from "./format.js";
import { family, fieldName, stageKind } from "./labels.js";
import { promptText } from "./words.js";

export const stageName = (stage, own) => stage.name || stageKind(stage.kind, own).name;

export function describeStage(stage) {
  if (stage.kind === "prompt") return promptText(stage) ?? "";
  const { unnamed, switches } = family().page;
  const given = stageKind(stage.kind).page.telling.filter((key) => stage[key] != null && !(key in switches));
  const settings = given.map((key) =>
    unnamed.includes(key) ? inWholeUnits(stage[key]) : `${unmarked(fieldName(key))} ${inWholeUnits(stage[key])}`,
  );
  const words = Object.entries(switches).map(([key, [no, yes]]) => ({ false: no, true: yes })[stage[key]]);
  return [...settings, ...words].filter(Boolean).join(", ");
}
