// The run in the plane of two variables, over the direction of motion, with the equilibria.

import { colour, faded, inks } from "../colours.js";
import { byId } from "../dom.js";
import { choice } from "../forms.js";
import { equilibria, STABILITY } from "../panels/facts.js";
import { dots, line, SILENT, sized } from "../plot.js";
import { numbers } from "../server.js";
import { entry, update, work } from "../store.js";
import { described, say } from "../words.js";
import { key, variables } from "./parts.js";
import { pinButton, pinChips, pinLabel, pinnedLook } from "./pins.js";

const MARKS = { stable: "circle", unstable: "circle-open", neutral: "diamond-open", unknown: "x-open" };
const BARB = 0.5; // radians from the shaft

/** Arrows of one length on the screen, as one broken line. */
function arrows(field, spans) {
  const [x, y, dx, dy] = [field.x, field.y, field.dx, field.dy].map(numbers);
  const { clientWidth, clientHeight } = byId("canvas");
  const [unitX, unitY] = [clientWidth, clientHeight].map((pixels, k) => (spans[k][1] - spans[k][0]) / pixels);
  const points = [...x.keys()].flatMap((k) => {
    if (!(Math.hypot(dx[k], dy[k]) > 0)) return [];
    const angle = Math.atan2(dy[k] / unitY, dx[k] / unitX);
    const from = ([a, b], length, turn) => [
      a + sized(length) * Math.cos(angle + turn) * unitX,
      b + sized(length) * Math.sin(angle + turn) * unitY,
    ];
    const tip = from([x[k], y[k]], 9, 0);
    return [from(tip, -18, 0), tip, from(tip, -6, BARB), tip, from(tip, -6, -BARB), [null, null]];
  });
  const [across, up] = [0, 1].map((k) => points.map((point) => point[k]));
  return line("", across, up, faded(inks().faint, 0.45), { width: 1, ...SILENT });
}

/** Those that are single points in this plane. */
const resting = (plane) =>
  equilibria().filter((e) => plane.every((name) => Object.hasOwn(e.state, name) && !e.free.includes(name)));

/** Those that lie along one axis of this plane, as SIR's do. */
const lying = (plane) =>
  equilibria().filter(
    (e) =>
      plane.every((name) => Object.hasOwn(e.state, name)) &&
      e.free.includes(plane[0]) !== e.free.includes(plane[1]),
  );

/** Such a line is dashed where it is known to repel. */
function stretches({ state, free, turn }, plane, spans) {
  const k = free.includes(plane[0]) ? 0 : 1;
  const [low, high] = spans[k];
  const stretch = (ends, repels) => {
    const points = plane.map((name, axis) => (axis === k ? ends : [state[name], state[name]]));
    const look = { width: 6, dash: repels ? "dot" : "solid", ...SILENT };
    return line(say("line of equilibria"), ...points, inks().ink, look);
  };
  if (turn?.name !== plane[k]) return [stretch([low, high], false)];
  const at = Math.max(low, Math.min(turn.value ?? high, high));
  return [stretch([low, at], !turn.attracts_below), stretch([at, high], turn.attracts_below)];
}

const pinsIn = (plane) => work.pins.filter((pin) => plane.every((name) => entry(pin.curves, name)));

function axisChoice(label, k) {
  return choice(label, variables(), work.plane[k], (name) =>
    update({ plane: Object.assign([...work.plane], { [k]: name }) }),
  );
}

export const phase = {
  live: true,
  title: () => say("Phase plane"),
  tools: (lastRun) => [axisChoice(say("Across"), 0), axisChoice(say("Up"), 1), pinButton(lastRun)],

  more() {
    const ends = (values) => [Math.min(...values), Math.max(...values)].filter(Number.isFinite);
    const reach = (name) => pinsIn(work.plane).flatMap((pin) => ends(numbers(pin.curves[name])));
    return { pinned: Object.fromEntries(work.plane.map((name) => [name, reach(name)])) };
  },

  legend({ plane }) {
    const kinds = new Set(resting(plane).map((e) => e.stability));
    const marks = [...kinds].map((kind) => key(STABILITY[kind](), inks().ink, `dots ${kind}`));
    const lines = lying(plane).length > 0 && key(say("line of equilibria"), inks().ink);
    return [key(say("start"), colour(plane[1]), "dots"), ...marks, lines, ...pinChips()];
  },

  plot({ plane, curves, field, spans }) {
    const [x, y] = plane.map((name) => numbers(curves[name]));
    const tint = colour(plane[1]);
    const mark = ({ state, stability }) =>
      dots(STABILITY[stability](), [state[plane[0]]], [state[plane[1]]], inks().ink, {
        size: 12,
        symbol: MARKS[stability],
      });
    const traces = [
      line(work.outline.name, x, y, tint),
      ...(field ? [arrows(field, spans)] : []),
      ...lying(plane).flatMap((rest) => stretches(rest, plane, spans)),
      ...pinsIn(plane).map((pin) =>
        line(pinLabel(pin), ...plane.map((name) => numbers(pin.curves[name])), tint, pinnedLook(pin)),
      ),
      dots(say("start"), [x[0]], [y[0]], tint, { size: 11 }),
      ...resting(plane).map(mark),
    ];
    const [across, up] = plane.map((name, k) => ({
      title: described(name),
      range: [...spans[k]],
    }));
    return [traces, { x: across, y: up, hovermode: "closest" }];
  },
};
