// Streams a gold file through stack and bag, and plots how they do.

import { readyWords, server, serves, shown, tag, voters } from "./api.js";
import { chart } from "./chart.js";
import { readConllu } from "./conllu.js";
import * as disagreements from "./disagreements.js";
import { byId, count, html, milliseconds, report } from "./dom.js";
import { TAUGHT, training } from "./help.js";
import { mcnemar } from "./mcnemar.js";

const MODES = ["stack", "bag"];
const COLUMNS = ["xpos", "upos"];
const LEAST_BATCHES = 50;
const MOST_SENTENCES_A_BATCH = 16;
const MOST_POINTS = 200;

let running = new AbortController();
/** `steps` holds the running totals after each batch. */
let contest = { sentences: 0, steps: [] };

export const stop = () => running.abort();

/** Says what each side learnt from, since the better teaching may win, and not the better method. */
export function describeMatch() {
  const alike = (workers) => [...Map.groupBy(workers, training)];
  const members = server.description.workers.filter(({ role }) => role === "bag");
  const sides = {
    stack: alike(voters()).map(([source, workers]) => `${workers.map(({ name }) => name).join(", ")} (trained on ${source})`),
    bag: alike(members).map(([source, workers]) => `${count(workers.length, "member")} (each trained on ${source})`),
  };
  const side = (mode) => html("li", {}, html("b", {}, mode), ` asks ${sides[mode].join(" and ")}.`);
  byId("gold-match").replaceChildren(...(MODES.every(serves) ? [...MODES.map(side), html("li", {}, TAUGHT)] : []));
}

export async function compare(file, settings) {
  stop();
  const mine = (running = new AbortController());
  contest = { sentences: 0, steps: [] };
  disagreements.clear();
  draw(settings);
  byId("gold-stop").hidden = false;
  report("gold-status", `Tagging the words of ${file.name}…`);
  const outcome = await stream(file, settings, mine.signal).then(
    (notes) => [[`Finished ${file.name}.`, ...notes].join(" ")],
    (error) => (mine.signal.aborted ? ["Stopped."] : [`${file.name}: ${error.message}.`, true]),
  );
  if (running !== mine) return;
  report("gold-status", ...outcome);
  if (document.activeElement === byId("gold-stop")) byId("gold-file").focus();
  byId("gold-stop").hidden = true;
}

/** Returns notes on whatever made the contest less than a full one. */
async function stream(file, settings, signal) {
  if (!MODES.every(serves)) throw new Error(`the comparison needs a server that runs ${MODES.join(" and ")}`);
  const sentences = await readConllu(file);
  signal.throwIfAborted();
  contest.sentences = sentences.length;
  const size = Math.min(MOST_SENTENCES_A_BATCH, Math.ceil(sentences.length / LEAST_BATCHES));
  const without = [...settings.without];
  const missing = new Set();
  for (let start = 0; start < sentences.length; start += size) {
    const batch = sentences.slice(start, start + size);
    const replies = {};
    for (const mode of MODES) {
      replies[mode] = await tag(readyWords(batch), { mode, without }, signal);
      replies[mode].missing.forEach(({ worker }) => missing.add(worker));
    }
    contest.steps.push(tally(contest.steps.at(-1), batch, replies));
    disagreements.gather(batch, start, replies);
    draw(settings);
  }
  const note = (what, names) => (names.length ? [`${what}: ${names.join(", ")}.`] : []);
  return [...note("Switched off", without), ...note("Missing at times", [...missing])];
}

const each = (keys, make) => Object.fromEntries(keys.map((key) => [key, make(key)]));

function tally(before, batch, replies) {
  const words = (sentences) => sentences.flatMap(({ tokens }) => tokens);
  const [gold, tagged] = [words(batch), each(MODES, (mode) => words(replies[mode].sentences))];
  const right = each(COLUMNS, (column) => {
    const counts = { stack: 0, bag: 0, both: 0, ...before?.right[column] };
    gold.forEach((token, word) => {
      const goldColumn = token[column] === "_" ? COLUMNS.find((other) => other !== column) : column;
      const [stack, bag] = MODES.map((mode) => shown(tagged[mode][word], goldColumn) === token[goldColumn]);
      counts.stack += stack;
      counts.bag += bag;
      counts.both += stack && bag;
    });
    return counts;
  });
  return {
    sentences: (before?.sentences ?? 0) + batch.length,
    words: (before?.words ?? 0) + gold.length,
    right,
    seconds: each(MODES, (mode) => (before?.seconds[mode] ?? 0) + replies[mode].seconds),
    latency: each(MODES, (mode) => replies[mode].seconds / batch.length),
  };
}

export function draw({ column }) {
  disagreements.draw(column);
  const last = contest.steps.at(-1);
  if (!last) return byId("gold-results").replaceChildren();
  const accuracy = (step, mode) => (100 * step.right[column][mode]) / step.words;
  const stride = Math.ceil(contest.steps.length / MOST_POINTS);
  const plotted = contest.steps.filter((step, index) => index % stride === 0 || step === last);
  const lines = (value) => each(MODES, (mode) => plotted.map((step) => [step.sentences, value(step, mode)]));

  const { stack, bag, both } = last.right[column];
  const p = mcnemar(stack - both, bag - both);
  const figure = (id, name, value, detail) =>
    html("div", { id }, html("dt", {}, name), html("dd", { class: "value" }, value), html("dd", {}, detail));
  const score = (mode) => {
    const pace = `${milliseconds(last.seconds[mode] / last.sentences)} a sentence`;
    return figure(`${mode}-accuracy`, mode, `${accuracy(last, mode).toFixed(2)}%`, pace);
  };
  const split = `right only in stack: ${stack - both}; only in bag: ${bag - both}`;
  byId("gold-results").replaceChildren(
    html(
      "dl",
      {},
      MODES.map(score),
      figure("mcnemar", "McNemar’s p", p < 0.0001 ? "< 0.0001" : p.toFixed(4), split),
      figure("progress", "Sentences", `${last.sentences} / ${contest.sentences}`, count(last.words, "word")),
    ),
    chart(`${column.toUpperCase()} accuracy so far, %`, lines(accuracy), contest.sentences),
    chart("Latency, ms a sentence", lines((step, mode) => 1000 * step.latency[mode]), contest.sentences, 0),
  );
}
