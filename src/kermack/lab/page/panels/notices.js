// Errors and warnings below the view. Each topic shows only those of its last answer.

import { byId, fill, h } from "../dom.js";
import { button } from "../forms.js";
import { watch } from "../store.js";
import { say } from "../words.js";

const topics = new Map();

/** What happened, and the way out. */
export function told({ message, hint, cancelled, unanswered }) {
  if (cancelled) return [say("Cancelled.")];
  if (!unanswered) return [say(message), hint && say(hint)];
  return [
    say("The lab does not answer."),
    say("Start it with `kermack lab`, and open the address that it prints."),
  ];
}

export function explained(error, where = error.place?.label) {
  const [message, hint] = told(error);
  return [h("strong", {}, where && `${where}: `, message), hint && h("span", {}, hint)];
}

function complaint({ error, retry }) {
  if (!error.cancelled) return h("p", { class: "error", role: "alert" }, explained(error));
  return h("p", { class: "warning row" }, told(error), retry && button(say("Try again"), retry));
}

function show() {
  const all = [...topics.values()];
  const warnings = new Set(all.flatMap((answer) => answer.warnings));
  fill(
    byId("notices"),
    all.filter(({ error }) => error).map(complaint),
    [...warnings].map((warning) => h("p", { class: "warning" }, say(warning))),
  );
}

/** `retry` is offered for a job that was cancelled. */
export function notify(topic, { error, warnings = [] }, retry = null) {
  const nothing = !error && !warnings.length;
  if (nothing && !topics.has(topic)) return;
  if (nothing) topics.delete(topic);
  else topics.set(topic, { error, warnings, retry });
  show();
}

watch(["lang"], show);
watch(["view", "changes", "outline"], () => notify("model", {}));
