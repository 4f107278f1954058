// Tags the text in each mode, and shows a card for each sentence.

import { describe, leadingMode, readyWords, server, serves, tag } from "./api.js";
import { byId, count, html, report, scroller } from "./dom.js";
import { grid, lines } from "./grid.js";
import { hide, moveWithArrows } from "./tip.js";
import { arcDiagram, treeDiagram } from "./trees.js";

const MOST_CHARACTERS = 5000;
const MOST_SENTENCES = 20;

let running = new AbortController();
let answers = null;
const openTrees = new Set([0]);

/** `input` has a `text`, or a `gold` sentence whose words are kept. */
export async function update(input, settings) {
  running.abort();
  const { signal } = (running = new AbortController());
  byId("sentences").setAttribute("aria-busy", true);
  try {
    if (!server.description) await describe();
    answers = await ask(input, [...settings.without], signal);
    draw(settings);
  } catch (error) {
    if (signal.aborted) return;
    answers = null;
    byId("sentences").replaceChildren();
    report("status", `No answer: ${error.message}.`, true);
  }
  byId("sentences").setAttribute("aria-busy", false);
}

/** One mode at a time and on the same words, so that columns line up and no mode slows another. */
async function ask({ text = "", gold }, without, signal) {
  const start = text.slice(0, MOST_CHARACTERS).toWellFormed();
  const leader = leadingMode();
  const input = gold ? readyWords([gold]) : { text: start };
  const first = await tag(input, { mode: leader, votes: true, vote_structure: true, without }, signal);
  const isCut = text.length > MOST_CHARACTERS || first.sentences.length > MOST_SENTENCES;
  first.sentences = first.sentences.slice(0, MOST_SENTENCES);
  const words = readyWords(first.sentences);
  const modes = { [leader]: first };
  for (const mode of ["vote", "bag", "fast"].filter((mode) => mode !== leader && serves(mode))) {
    modes[mode] = await tag(words, { mode, without }, signal);
  }
  const allOn = without.length ? await tag(words, { mode: leader }, signal) : null;
  return { leader, modes, allOn, without, isCut, gold, description: server.description };
}

export function draw({ column }) {
  if (!answers) return;
  const { sentences } = answers.modes[answers.leader];
  const grids = sentences.map((_, index) => grid(answers, index, column));
  const box = ({ table, words }, index) => {
    const label = `Tags of sentence ${index + 1}`;
    const group = html("div", { class: "lines", tabindex: 0, role: "group", "aria-label": label }, table(0, words));
    group.addEventListener("keydown", moveWithArrows);
    return group;
  };
  const boxes = grids.map(box);
  hide();
  byId("sentences").replaceChildren(...boxes.map((box, index) => html("article", { class: "card" }, box, trees(index))));
  // All are measured before any is changed, so that the page is laid out once.
  const wrapped = boxes.map((box) => lines(box.firstChild, box.clientWidth - 1));
  boxes.forEach((box, index) => box.replaceChildren(...wrapped[index].map((line) => grids[index].table(...line))));
  summarise(grids);
}

function summarise(grids) {
  const total = (key) => grids.reduce((sum, grid) => sum + grid[key], 0);
  const missing = new Set(Object.values(answers.modes).flatMap((reply) => reply.missing.map(({ worker }) => worker)));
  const notes = [
    answers.gold && `Sentence ${answers.gold.number} of the gold file, in its own words.`,
    `${count(total("words"), "word")}, ${total("disputed")} in dispute.`,
    total("recut") && `Some segmenter cuts ${total("recut")} of them otherwise.`,
    answers.allOn && `Without ${answers.without.join(", ")}, stack changes ${count(total("changed"), "tag")}.`,
    missing.size && `Not answering: ${[...missing].join(", ")}.`,
    answers.isCut && "Only the start of the text is shown.",
    `Marks show what differs from ${answers.leader}; bars show confidence.`,
  ];
  report("status", grids.length ? notes.filter(Boolean).join(" ") : "", missing.size > 0);
}

function trees(index) {
  const { tokens, votes } = answers.modes[answers.leader].sentences[index];
  const words = tokens.map((token) => token.form);
  const figure = (caption, drawing) => html("figure", {}, html("figcaption", {}, caption), scroller(caption, drawing));
  const figures = votes.flatMap(({ worker, arcs, tree }) => [
    ...(arcs.length ? [figure(`Dependencies from ${worker}`, arcDiagram(words, arcs))] : []),
    ...(tree.length ? [figure(`Phrases from ${worker}`, treeDiagram(words, tree))] : []),
  ]);
  if (!figures.length) return null;
  const details = html("details", { open: openTrees.has(index) }, html("summary", {}, "Trees"), figures);
  details.addEventListener("toggle", () => (details.open ? openTrees.add(index) : openTrees.delete(index)));
  return details;
}
