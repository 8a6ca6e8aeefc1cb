// The view on show: its tab, its tools, and asking again whenever the work changes.
//
// A view has a `title()`, its `tools()`, and either `plot(answer)` or `sheet(answer)`. It may have a
// `legend(answer)`, a panel `beside()`, `more()` to send, and `ready()` to say if there is anything to ask.

import { Channel } from "./channel.js";
import { byId, fill, h, refill } from "./dom.js";
import { onFacts } from "./panels/facts.js";
import { notify } from "./panels/notices.js";
import { draw, mountPlot } from "./plot.js";
import { request, update, watch, work } from "./store.js";
import { bands } from "./views/bands.js";
import { curves } from "./views/curves.js";
import { data } from "./views/data.js";
import { analysis, diagram, equations } from "./views/documents.js";
import { phase } from "./views/phase.js";
import { sweep } from "./views/sweep.js";
import { say } from "./words.js";

export const VIEWS = { curves, phase, diagram, equations, analysis, sweep, bands, data };

// One for each of the server's queues, so that the curves never wait for an analysis.
const live = new Channel();
const slow = new Channel();

// The last good answer, which stays on show when a later question fails.
let last = null;
let legendKey = null;

function refresh() {
  if (!work.outline) return;
  const { view: name, outline, changes } = work;
  const view = VIEWS[name];
  const [channel, other] = view.live ? [live, slow] : [slow, live];
  other.drop();
  if (view.ready && !view.ready()) {
    channel.drop();
    return settle({ name, outline }, {}, true);
  }
  byId("view").ariaBusy = "true";
  channel.ask(view.job ?? name, request(view.more?.()), (answer, latest) => {
    if (name === work.view && outline === work.outline) settle({ name, outline, changes }, answer, latest);
  });
}

async function settle(question, answer, latest) {
  if (answer.error && last?.outline !== question.outline) clear();
  notify("view", answer, refresh);
  byId("canvas").classList.toggle("stale", Boolean(answer.error) && !VIEWS[question.name].keepsData);
  if (!answer.error || VIEWS[question.name].keepsData) {
    last = { ...question, answer };
    if (answer.values) update({ values: answer.values });
    await show();
  }
  if (!latest || live.running?.use || slow.running?.use) return;
  byId("view").ariaBusy = "false";
  byId("view").dispatchEvent(new Event("settled"));
}

async function show() {
  if (last?.name !== work.view || last.outline !== work.outline) return;
  const view = VIEWS[work.view];
  const figure = view.plot?.(last.answer);
  byId("plot").hidden = !figure;
  byId("sheet").hidden = Boolean(figure);
  showLegend(view);
  if (figure) await draw(...figure);
  else showSheet(view.sheet(last.answer));
}

/** A reader keeps their place while a slider moves. */
function showSheet(content) {
  const top = byId("sheet").firstElementChild?.scrollTop;
  fill(byId("sheet"), content).firstElementChild?.scrollTo({ top });
}

/** It is laid out again only if it differs, since that would cost each move of a slider a new layout. */
function showLegend(view) {
  const chips = h("div", {}, view.legend?.(last.answer));
  if (legendKey?.isEqualNode(chips)) return;
  legendKey = chips.cloneNode(true);
  refill(byId("legend"), [...chips.children]);
}

function showTabs() {
  const names = Object.keys(VIEWS);
  const tab = (name) =>
    h(
      "button",
      {
        type: "button",
        role: "tab",
        id: `tab-${name}`,
        "data-key": name,
        "aria-selected": String(name === work.view),
        "aria-controls": "view",
        tabindex: name === work.view ? 0 : -1,
        onclick: () => update({ view: name }),
      },
      VIEWS[name].title(),
    );
  refill(byId("tabs"), names.map(tab));
  byId("view").setAttribute("aria-labelledby", `tab-${work.view}`);
  byId("plot").ariaLabel = VIEWS[work.view].title();
}

function moveAmongTabs(event) {
  const names = Object.keys(VIEWS);
  const at = names.indexOf(work.view);
  const next = { ArrowLeft: at - 1, ArrowRight: (at + 1) % names.length, Home: 0, End: -1 }[event.key];
  if (next === undefined) return;
  event.preventDefault();
  update({ view: names.at(next) });
  byId(`tab-${work.view}`).focus();
}

function showTools() {
  if (!work.outline) return;
  const view = VIEWS[work.view];
  const { description, name } = work.outline;
  document.title = `${fill(byId("title"), say(description) || name).textContent} · Kermack`;
  refill(
    byId("tools"),
    view.tools?.(() => last),
  );
  const beside = view.beside?.();
  refill(byId("beside"), beside);
  byId("beside").hidden = !beside;
}

/** Another view's picture must not stand under this one's tab, nor another model's above this one's error. */
function clear() {
  [last, legendKey] = [null, null];
  byId("plot").hidden = true;
  byId("sheet").hidden = false;
  fill(byId("sheet"));
  fill(byId("legend"));
  notify("view", {});
}

export function mountStage() {
  byId("tabs").addEventListener("keydown", moveAmongTabs);
  mountPlot(show);
  onFacts(() => work.view === "phase" && show());
  watch(["view"], clear);
  watch(["view", "lang"], showTabs);
  watch(["view", "lang", "outline", "counts", "fitted"], showTools);
  watch(["data"], () => (work.counts ? null : showTools()));
  watch(["theme", "lang", "log", "pins"], show);
  watch(["pins"], () => work.view === "phase" && refresh());
  watch("view lang outline changes settings shown plane blocks sweep bands data counts".split(" "), refresh);
  showTabs();
  showTools();
  refresh();
}
