// Draws dependency arcs and phrase trees.

import { svg } from "./dom.js";

const LEVEL = 24;
const MARGIN = 14;
const WORD_HEIGHT = 26;
const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "16px system-ui, sans-serif";

/** The middle of each word, and the width of them all. */
function place(words, least) {
  let width = 0;
  const middles = words.map((word) => {
    const room = Math.max(least, ruler.measureText(word).width + MARGIN);
    width += room;
    return width - room / 2;
  });
  return { middles, width };
}

function drawing(label, words, { middles, width }, floor, parts) {
  const word = (form, index) => svg("text", { x: middles[index], y: floor + 19, class: "word", lang: "zh" }, form);
  const size = { width, height: floor + WORD_HEIGHT };
  return svg("svg", { ...size, class: "tree", role: "img", "aria-label": label }, parts, words.map(word));
}

export function arcDiagram(words, arcs) {
  const layout = place(words, 66);
  const links = arcs.map(({ head, relation }, word) => ({ from: head - 1, to: word, relation }));
  // Each arc goes one level above the highest of the shorter arcs under it.
  const heights = words.map(() => 0);
  const length = ({ from, to }) => Math.abs(from - to);
  for (const link of links.filter(({ from }) => from >= 0).sort((a, b) => length(a) - length(b))) {
    const span = [Math.min(link.from, link.to), Math.max(link.from, link.to)];
    link.level = 1 + Math.max(0, ...heights.slice(...span));
    heights.fill(link.level, ...span);
  }
  const top = Math.max(...heights) + 1;
  const floor = top * LEVEL + MARGIN;
  const parts = links.map(({ from, to, relation, level = top }) => {
    const [end, y, turn] = [layout.middles[to], floor - level * LEVEL, Math.sign(to - from) * 6];
    const start = from < 0 ? end : layout.middles[from] + turn;
    const bridge = `M${start} ${floor}V${y + 6}q0 -6 ${turn} -6H${end - turn}q${turn} 0 ${turn} 6`;
    return svg(
      "g",
      {},
      svg("path", { d: `${from < 0 ? `M${end} ${y}` : bridge}V${floor}m-3 -6l3 6l3 -6` }),
      svg("text", { x: (start + end) / 2, y: y - 4 }, relation),
    );
  });
  const spoken = links.map(({ from, to, relation }) => `${words[to]}: ${relation}${from < 0 ? "" : ` of ${words[from]}`}`);
  return drawing(spoken.join("; "), words, layout, floor, parts);
}

/** `nodes` lists each node before its children; one with no children covers the next word. */
export function treeDiagram(words, nodes) {
  const layout = place(words, 66);
  let [nextNode, nextWord] = [0, 0];
  const read = () => {
    const { label, children: count } = nodes[nextNode++];
    if (count === 0) {
      const word = nextWord++;
      return { label, children: [], x: layout.middles[word], level: 0, spoken: `(${label} ${words[word]})` };
    }
    const children = Array.from({ length: count }, read);
    const level = 1 + Math.max(...children.map((child) => child.level));
    const spoken = `(${label} ${children.map((child) => child.spoken).join(" ")})`;
    return { label, children, x: (children[0].x + children.at(-1).x) / 2, level, spoken };
  };
  const root = read();
  const step = LEVEL + 4;
  const floor = root.level * step + MARGIN;
  const baseline = (node) => floor - node.level * step;
  const draw = (node) => {
    const branch = (child) => `M${node.x} ${baseline(node) + 3}v6H${child.x}V${baseline(child) - 12}`;
    return [
      svg("path", { d: node.children.map(branch).join("") }),
      svg("text", { x: node.x, y: baseline(node), class: node.level > 0 && "phrase" }, node.label),
      ...node.children.flatMap(draw),
    ];
  };
  return drawing(root.spoken, words, layout, floor, draw(root));
}
