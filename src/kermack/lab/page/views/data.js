// Case counts against what the model predicts for them, and the fit.

import { closeCases, fit, openCases } from "../cases.js";
import { colour } from "../colours.js";
import { h } from "../dom.js";
import { chooseFile } from "../files.js";
import { button, checkbox, choice, labelled, textInput } from "../forms.js";
import { peopled } from "../models.js";
import { amounts, line } from "../plot.js";
import { lab, numbers } from "../server.js";
import { amend, work } from "../store.js";
import { figure, say, settable } from "../words.js";
import { countDots, countsKey, key, logSwitch } from "./parts.js";

const NOISES = ["negbin", "poisson", "normal", "lognormal"];
const MOST_ESTIMABLE = 40;

const tint = () =>
  colour(work.outline.outputs.some(({ name }) => name === "I") ? "I" : work.outline.shown[0]);

function invitation() {
  const sample = ([name, { description, population }]) =>
    button(say(description), () => openCases({ name }, peopled(population)));
  return h(
    "div",
    { class: "invitation" },
    h("p", {}, say("Drop a CSV or Excel file of cases anywhere on the page.")),
    button(say("Choose a file"), chooseFile, { class: "primary" }),
    h("p", { class: "quiet" }, say("Or try a real outbreak:")),
    Object.entries(lab.outbreaks).map(sample),
  );
}

// Messages about a file name its flags, so the fields bear their names.
function reading() {
  const fields = lab.reading.map(({ name, flag, example, tick }) => {
    const value = work.data.reading[name];
    const use = (given) => amend("data", "reading", { ...work.data.reading, [name]: given });
    if (tick) return checkbox(flag, Boolean(value), use);
    return labelled(flag, textInput(value, use, { placeholder: example, "data-key": name }));
  });
  const notes = work.counts?.notes.map((note) => h("p", { class: "quiet" }, say(note)));
  const open = !work.counts || Object.values(work.data.reading).some(Boolean);
  return h(
    "details",
    { open },
    h("summary", {}, say("How the file is read")),
    notes,
    h("div", { class: "pairs" }, fields),
  );
}

function question() {
  const { observe, estimate, noise } = work.data;
  const tick = (name) => (on) => {
    const others = work.data.estimate.filter((other) => other !== name);
    amend("data", "estimate", on ? [...others, name] : others);
  };
  const boxes = work.outline.sliders
    .filter(({ name }, k) => k < MOST_ESTIMABLE || estimate.includes(name))
    .map(({ name }) => checkbox(settable(name), estimate.includes(name), tick(name)));
  const meanings = work.outline.shown.flatMap((name) => [name, `new(${name})`, `total(${name})`]);
  const noises = [["", say("auto")], ...NOISES.map((name) => [name, name])];
  const measure = textInput(observe, (text) => amend("data", "observe", text), { list: "meanings" });
  return [
    h(
      "div",
      { class: "pairs" },
      labelled(say("The data measure"), measure),
      choice(say("Noise"), noises, noise ?? "", (name) => amend("data", "noise", name)),
    ),
    h(
      "datalist",
      { id: "meanings" },
      meanings.map((value) => h("option", { value })),
    ),
    h("fieldset", {}, h("legend", {}, say("Estimate")), boxes),
    button(say("Fit"), fit, { class: "primary", "data-key": "fit" }),
  ];
}

function estimates({ estimates: found, R0, aic, noise }) {
  const row = (name, [value, low, high]) => {
    const interval = `${low === null ? "−∞" : figure(low, 3)} – ${high === null ? "∞" : figure(high, 3)}`;
    return h("tr", {}, h("th", {}, name), h("td", {}, figure(value)), h("td", {}, interval));
  };
  const head = h(
    "tr",
    {},
    ["", say("best fit"), say("95% interval")].map((text) => h("th", {}, text)),
  );
  const rows = Object.entries(found).map(([name, estimate]) => row(settable(name), estimate));
  return [
    h("table", { id: "estimates" }, head, rows, R0 && row("R₀", R0)),
    h("p", { class: "quiet" }, `AIC ${figure(aic, 5)}, ${noise}`),
  ];
}

export const data = {
  job: "prediction",
  keepsData: true, // the counts are drawn even if the model has no prediction
  title: () => say("Data"),
  ready: () => Boolean(work.counts && work.data.observe !== null),
  tools: () => work.counts && logSwitch(),
  sheet: () => !work.data && invitation(),

  beside() {
    if (!work.data) return null;
    const close = button("×", closeCases, { class: "icon", "aria-label": say("Remove the data") });
    return [
      h("div", { class: "row head" }, h("b", {}, work.data.name), close),
      work.counts && question(),
      work.fitted && estimates(work.fitted),
      reading(),
    ];
  },

  legend({ predicted, rmse }) {
    const model = predicted && key(`${say("model")}: ${work.data.observe}, RMSE ${figure(rmse, 3)}`, tint());
    return work.counts && [countsKey(), model];
  },

  plot({ predicted }) {
    if (!work.counts) return null;
    const { time, origin } = work.counts;
    const model = predicted ? [line(work.data.observe, numbers(time), numbers(predicted), tint())] : [];
    const title = origin ? say("Days since {date}", { date: origin }) : say("Time");
    return [[...model, countDots()], { x: { title, zeroline: false }, y: amounts() }];
  },
};
