// The span of time and the solver's settings. An empty field leaves the choice to the model.

import { byId, fill, h } from "../dom.js";
import { choice, labelled, numberInput } from "../forms.js";
import { lab } from "../server.js";
import { amend, watch, work } from "../store.js";
import { parseNumber, say } from "../words.js";

function setting(name, label, placeholder = say("auto"), parse = parseNumber) {
  const use = (value) => amend("settings", name, value);
  return labelled(label, numberInput(work.settings[name] ?? "", use, { placeholder }, parse));
}

function build() {
  if (!work.outline) return;
  const { settings, outline } = work;
  const method = settings.method ?? "auto";
  const methods = [...new Set([...lab.methods, method])].map((name) => [name, name]);
  const solver = [
    choice(say("Method"), methods, method, (name) =>
      amend("settings", "method", name === "auto" ? undefined : name),
    ),
    setting("tolerance", say("Tolerance")),
    setting("interval", say("Interval")),
    setting("max_step", say("Largest step")),
    // These two can only have come from the command line, and are shown so that they can be cleared.
    settings.points && setting("points", say("Rows")),
    settings.times && setting("times", say("Times"), "", (text) => text.split(",").map(parseNumber)),
  ];
  const open = Object.keys(settings).some((name) => !["start", "stop"].includes(name));
  const span = [
    setting("start", say("From"), outline.start),
    setting("stop", say("To"), outline.stop ?? undefined),
  ];
  fill(
    byId("settings"),
    h("h2", {}, say("Time")),
    h("div", { class: "pairs span" }, span),
    h("details", { open }, h("summary", {}, say("Solver")), h("div", { class: "pairs" }, solver)),
  );
}

export function mountSettings() {
  watch(["outline", "lang"], build);
  build();
}
