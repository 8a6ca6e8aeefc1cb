// R0 and the equilibria. They take longer than a run, so they follow the sliders at their own pace.

import { Channel } from "../channel.js";
import { byId, fill, h } from "../dom.js";
import { request, watch, work } from "../store.js";
import { figure, say, symbol } from "../words.js";
import { told } from "./notices.js";

const MOST_EQUILIBRIA = 3;
const MOST_STATES = 6;
// No one reads a number more often than this, and on two cores constant analysis would slow the curves.
const PACE = 300;

export const STABILITY = {
  stable: () => say("stable"),
  unstable: () => say("unstable"),
  neutral: () => say("neutral"),
  unknown: () => say("stability unknown"),
};

const channel = new Channel();
const listeners = [];
let found = null;
let timer = 0;
let asked = -PACE;

/** Those of the values as they are now, or none. */
export const equilibria = () => (byId("facts").ariaBusy === "false" && found?.equilibria) || [];

export const onFacts = (react) => listeners.push(react);

const card = (title, ...content) => h("div", { class: "card" }, h("h2", {}, title), content);

/** Where time or events change the rates, these facts need not tell how the run goes on. */
const atStart = ({ changing }) => changing && h("em", {}, say("for the rates at the start"));

function reproduction({ R0, formula, changing }) {
  const verdict =
    R0 > 1 ? say("an outbreak grows") : R0 < 1 ? say("an outbreak dies out") : say("at the threshold");
  // Near the threshold, more digits show which side of it the model is on.
  const value = figure(R0, figure(R0, 3) === "1" ? 7 : 3);
  const equation = h(
    "p",
    { class: "large" },
    "R₀ = ",
    formula && `${symbol(formula)} = `,
    h("b", { id: "R0" }, value),
  );
  return card(
    [
      say("Reproduction number"),
      " ",
      atStart({ changing }) || h("em", { class: R0 > 1 ? "hot" : "cool" }, verdict),
    ],
    equation,
  );
}

/** The stability of one point would misstate that of a whole line. */
function character({ stability, dimension, turn }) {
  if (turn?.value === null) return turn.attracts_below ? say("attracts") : say("unstable");
  if (turn) {
    const where = `${symbol(turn.name)} ${turn.attracts_below ? "<" : ">"} ${figure(turn.value)}`;
    return say("attracts if {where}", { where });
  }
  return dimension > 1 ? say("a whole surface") : dimension ? say("a whole line") : STABILITY[stability]();
}

function equilibrium(rest) {
  const { state, stability, free } = rest;
  const fixed = Object.entries(state).filter(([name]) => !free.includes(name));
  const parts = fixed.slice(0, MOST_STATES).map(([name, x]) => `${symbol(name)} = ${figure(x)}`);
  if (fixed.length > MOST_STATES) parts.push("…");
  if (free.length)
    parts.push(say("any {names}", { names: free.slice(0, MOST_STATES).map(symbol).join(", ") }));
  return h("li", { class: free.length ? "line" : stability }, parts.join(", "), h("em", {}, character(rest)));
}

function show() {
  if (!found) return fill(byId("facts"));
  if (found.error) return fill(byId("facts"), card(say("No analysis"), h("p", {}, told(found.error)[0])));
  const more = found.equilibria.length - MOST_EQUILIBRIA;
  const items = found.equilibria.slice(0, MOST_EQUILIBRIA).map(equilibrium);
  return fill(
    byId("facts"),
    found.R0 !== null && reproduction(found),
    card(
      [
        say("Equilibria"),
        found.forced ? h("em", {}, say("at rest at all times")) : atStart(found),
        more > 0 && h("em", {}, say("{count} more in the analysis", { count: more })),
      ],
      items.length ? h("ul", {}, items) : h("p", {}, say("None was found.")),
    ),
    found.period && card(say("Period"), h("p", { class: "large" }, h("b", {}, figure(found.period)))),
  );
}

function refresh() {
  if (!work.outline) return;
  byId("facts").ariaBusy = "true";
  timer ||= setTimeout(askNow, asked + PACE - performance.now());
}

function askNow() {
  const { outline } = work;
  [timer, asked] = [0, performance.now()];
  channel.ask("facts", request(), (answer, last) => {
    if (outline !== work.outline) return;
    const latest = last && !timer;
    found = answer;
    byId("facts").ariaBusy = String(!latest);
    show();
    if (latest) for (const react of listeners) react();
  });
}

export function mountFacts() {
  watch(["outline"], () => {
    found = null;
    show();
  });
  watch(["outline", "changes", "settings"], refresh);
  watch(["lang"], show);
  refresh();
}
