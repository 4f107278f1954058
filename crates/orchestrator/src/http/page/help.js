// What the rows and tags mean, in words for a visitor.

import { server } from "./api.js";

const MODES = {
  stack: "A model that has learnt which worker to trust where, for words and for tags.",
  vote: "The majority of the workers.",
  bag: "The majority of many small models, each trained on its own sample of the treebank.",
  students: "The majority of the small models that the ensemble taught.",
  fast: "One small model, which asks no worker.",
  auto: "The mode fast, and then the workers where that is unsure.",
  gold: "The tags in your file.",
};

/** Only for telling people: what a worker can do comes from the server. */
const FAMILIES = {
  linear: "A linear model over each word and its neighbours.",
  neural: "A small neural network over characters.",
  hmm: "A hidden Markov model that splits each tag into finer ones.",
  pcfg: "A parser that tags as it builds a tree of phrases.",
  dep: "A parser that tags as it links each word to its head.",
  encoder: "A pretrained language model.",
  external: "Someone else’s program.",
};

const SOURCES = { treebank: "the treebank", sample: "a sample of the treebank", elsewhere: "data of its own" };

const UPOS = {
  ADJ: "adjective",
  ADP: "preposition or postposition",
  ADV: "adverb",
  AUX: "auxiliary",
  CCONJ: "coordinating conjunction",
  DET: "determiner",
  INTJ: "interjection",
  NOUN: "noun",
  NUM: "numeral",
  PART: "particle",
  PRON: "pronoun",
  PROPN: "proper noun",
  PUNCT: "punctuation",
  SCONJ: "subordinating conjunction",
  SYM: "symbol",
  VERB: "verb",
  X: "other",
};

const entry = (table, key) => (Object.hasOwn(table, key) ? table[key] : undefined);
const sentences = (...parts) => parts.filter(Boolean).join(" ");

export const percent = (share) => `${Math.round(share * 100)}%`;

export const training = ({ trained_on: source, taught }) =>
  `${entry(SOURCES, source) ?? source}, ${taught ? "and taught" : "not taught"}`;

export const TAUGHT = "A taught model has also learnt from raw text that the ensemble labelled.";

export const modeHelp = (mode) => entry(MODES, mode) ?? "One worker alone.";

export function workerHelp(worker) {
  const skills = [worker.segments && "cuts text into words", worker.gives_tags && "tags words"].filter(Boolean);
  const trained = `Trained on ${training(worker)}.`;
  return sentences(entry(FAMILIES, worker.family), `It ${skills.join(" and ")}.`, trained, worker.taught && TAUGHT);
}

export const cutsHelp = (worker) =>
  worker ? `The words that ${worker.name} finds. ${workerHelp(worker)}` : "The words that the mode fast finds alone.";

/** The bundle's own meaning of a label, or else that of its universal tag. */
export function tagHelp({ upos, xpos }, confidence) {
  const { tags, meanings } = server.description;
  const meaning = meanings[tags.findIndex((tag) => tag.upos === upos && tag.xpos === xpos)] || entry(UPOS, upos);
  const name = [upos, xpos].filter((half) => half && half !== "_").join("+");
  return sentences(meaning ? `${name}: ${meaning}.` : `${name}.`, confidence !== undefined && `${percent(confidence)} sure.`);
}
