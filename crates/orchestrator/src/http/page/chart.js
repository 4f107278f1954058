// A small line chart.

import { html, svg } from "./dom.js";

const [WIDTH, HEIGHT] = [440, 210];
const [LEFT, RIGHT, TOP, BOTTOM] = [44, WIDTH - 10, 10, HEIGHT - 24];

/** Round values from at most `low` to at least `high`. */
function ticks(low, high) {
  const rough = (high - low || 1) / 4;
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough);
  const last = Math.ceil(high / step) || 1;
  const first = Math.min(Math.floor(low / step), last - 1);
  return Array.from({ length: last - first + 1 }, (_, index) => Number(((first + index) * step).toPrecision(6)));
}

/** `lines` maps a name to its [sentences so far, value] points; `floor` is a value that the axis must reach. */
export function chart(title, lines, sentences, floor = Infinity) {
  const values = Object.values(lines).flatMap((points) => points.map(([, value]) => value));
  const marks = ticks(Math.min(floor, ...values), Math.max(...values));
  const x = (done) => LEFT + ((RIGHT - LEFT) * done) / sentences;
  const y = (value) => BOTTOM - ((BOTTOM - TOP) * (value - marks[0])) / (marks.at(-1) - marks[0]);
  const rule = (mark) => [
    svg("path", { class: "rule", d: `M${LEFT} ${y(mark)}H${RIGHT}` }),
    svg("text", { x: LEFT - 6, y: y(mark) + 4, "text-anchor": "end" }, String(mark)),
  ];
  const line = ([name, points]) => {
    const places = points.map(([done, value]) => [x(done), y(value)]);
    const [cx, cy] = places.at(-1);
    return svg("g", { class: name }, svg("polyline", { points: places.join(" ") }), svg("circle", { cx, cy, r: 3.5 }));
  };
  const plot = svg(
    "svg",
    { class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": title },
    marks.flatMap(rule),
    svg("text", { x: LEFT, y: HEIGHT - 6 }, "0"),
    svg("text", { x: RIGHT, y: HEIGHT - 6, "text-anchor": "end" }, `${sentences} sentences`),
    Object.entries(lines).map(line),
  );
  const legend = Object.keys(lines).map((name) => html("span", { class: `key ${name}` }, name));
  return html("figure", {}, html("figcaption", {}, title, legend), plot);
}
