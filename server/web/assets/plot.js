// Lines against a logarithmic vertical axis, drawn at the container's size so that the
// labels stay readable on any screen.
import {html, svg} from "./dom.js";
import {number} from "./format.js";

const HEIGHT = 230;
const MARGIN = {top: 10, right: 14, bottom: 38};
const LABEL_CHARACTER_WIDTH = 7;
const MOST_POINTS_A_LINE = 600;
const MOST_POINTS_WITH_DOTS = 40;

// The smallest of 1, 2, 5, 10, 20... times a power of ten that is at least `rough`.
function roundStep(rough) {
  const unit = 10 ** Math.floor(Math.log10(rough));
  return unit * [1, 2, 5, 10].find(factor => factor * unit >= rough);
}

function multiples(step, low, high) {
  const first = Math.ceil(low / step);
  return Array.from({length: Math.floor(high / step) - first + 1}, (_, k) => (first + k) * step);
}

// `low` and `high` are logarithms. Under two decades, powers of ten alone would be too few.
function logTicks(low, high) {
  if (high - low >= 2) {
    return multiples(Math.ceil((high - low) / 6), low, high)
      .map(power => ({value: 10 ** power, label: power === 0 ? "1" : `1e${number(power)}`}));
  }
  const values = high - low < 0.8
    ? multiples(roundStep((10 ** high - 10 ** low) / 6), 10 ** low, 10 ** high)
    : multiples(1, low - 1, high)
      .flatMap(power => [1, 2, 5].map(factor => factor * 10 ** power))
      .filter(value => value >= 10 ** low && value <= 10 ** high);
  return values.map(value => ({value, label: number(value, 4)}));
}

function extent(values) {
  return values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)],
    [Infinity, -Infinity]);
}

function frameFor(points, width, xFrom) {
  const positive = points.filter(([, y]) => y > 0).map(([, y]) => Math.log10(y));
  const [least, most] = extent(positive.length > 0 ? positive : [-16]);
  const padding = Math.max(0.05 * (most - least), 0.005);
  // Zero has no logarithm, and is drawn on the floor, a decade below the rest.
  const low = least - (positive.length < points.length ? 1 : 0) - padding;
  const high = most + padding;
  const ticks = logTicks(low, high);
  const left = 14 + LABEL_CHARACTER_WIDTH * Math.max(4, ...ticks.map(tick => tick.label.length));
  const [first, last] = extent([xFrom, ...points.map(([x]) => x)]);
  const span = Math.max(last - first, 1);
  const bottom = HEIGHT - MARGIN.bottom;
  const right = width - MARGIN.right;
  return {
    left, right, bottom, ticks,
    steps: multiples(Math.max(1, roundStep(span * 60 / (right - left))), first, first + span),
    x: value => (left + 6 + (value - first) / span * (right - left - 12)).toFixed(1),
    y: value => {
      const share = (Math.max(Math.log10(value), low) - low) / (high - low);
      return (bottom - share * (bottom - MARGIN.top)).toFixed(1);
    },
  };
}

function axes({left, right, bottom, ticks, steps, x, y}, xLabel) {
  const centred = (at, height, text) =>
    svg("text", {"x": at, "y": height, "text-anchor": "middle"}, text);
  return [
    ...ticks.flatMap(({value, label}) => [
      svg("line", {class: "grid", x1: left, x2: right, y1: y(value), y2: y(value)}),
      svg("text", {"class": "tick", "x": left - 8, "y": y(value), "dy": 4, "text-anchor": "end"},
        label),
    ]),
    ...steps.map(step => centred(x(step), bottom + 17, step)),
    centred((left + right) / 2, HEIGHT - 4, xLabel),
  ];
}

function line({points, label, classes, chosen}, {x, y}) {
  const stride = Math.ceil(points.length / MOST_POINTS_A_LINE);
  const kept = points.filter((_, k) => k % stride === 0 || k === points.length - 1);
  const dotted = !classes.includes("other") && kept.length <= MOST_POINTS_WITH_DOTS;
  const dot = ([at, value], attributes) => svg("circle", {cx: x(at), cy: y(value), ...attributes},
    svg("title", {}, `${label}, at ${at}: ${number(value)}`));
  return svg("g", {class: `series ${classes}`},
    svg("title", {}, label),
    svg("path", {d: `M${kept.map(([at, value]) => `${x(at)},${y(value)}`).join("L")}`}),
    ...(dotted ? kept : kept.slice(-1)).map(point => dot(point, {r: 2.6})),
    ...points.filter(([at]) => at === chosen).map(point => dot(point, {r: 7, class: "chosen"})));
}

// Each series is {points: [[x, y]], label, classes}, with an optional x to ring as `chosen`.
// Later series lie on top.
export function drawPlot(container, series, {title, xLabel, xFrom, whenEmpty}) {
  const drawn = series.filter(({points}) => points.length > 0);
  if (drawn.length === 0) {
    container.replaceChildren(html("p", {class: "empty"}, whenEmpty));
    return;
  }
  const width = Math.max(container.clientWidth, 200);
  const frame = frameFor(drawn.flatMap(({points}) => points), width, xFrom);
  container.replaceChildren(svg("svg",
    {"viewBox": `0 0 ${width} ${HEIGHT}`, "role": "img", "aria-label": `${title}, on a log scale`},
    ...axes(frame, xLabel), ...drawn.map(one => line(one, frame))));
}
