// Lists the words of a gold file on which stack and bag disagree.

import { shown } from "./api.js";
import { byId, count, html } from "./dom.js";

const PAGE = 20;
const CONTEXT = 3;

/** `onChosen` is given a sentence of the file, with its `number`. */
export const disagreements = { onChosen() {} };

let [found, drawn] = [[], null];

export function clear() {
  [found, drawn] = [[], null];
}

/** `first` is the number of sentences before this batch. */
export function gather(batch, first, { stack, bag }) {
  batch.forEach((gold, index) => {
    const sentence = { ...gold, number: first + index + 1 };
    gold.tokens.forEach((_, word) => {
      const labels = [stack, bag].map((reply) => reply.sentences[index].tokens[word]);
      if (labels[0].tag !== labels[1].tag) found.push({ sentence, word, labels });
    });
  });
}

/** Rows are only added while the column stays, so that a link keeps its focus as the file goes on. */
export function draw(column) {
  if (drawn?.column !== column) {
    drawn = { column, most: PAGE };
    byId("disagreement-rows").replaceChildren();
  }
  const differs = ({ labels: [stack, bag] }) => shown(stack, column) !== shown(bag, column);
  const [all, rows] = [found.filter(differs), byId("disagreement-rows")];
  rows.append(...all.slice(rows.children.length, drawn.most).map((one) => row(one, column)));
  byId("disagreements").hidden = !all.length;
  byId("disagreement-count").textContent = `stack and bag disagree on ${count(all.length, "word")}`;
  byId("disagreement-more").hidden = all.length <= drawn.most;
}

export function showMore() {
  const next = drawn.most;
  drawn.most *= 2;
  draw(drawn.column);
  byId("disagreement-rows").children[next]?.querySelector("a").focus();
}

function row({ sentence, word, labels }, column) {
  const { tokens, number } = sentence;
  const forms = (from, to) => tokens.slice(Math.max(0, from), to).map(({ form }) => form).join(" ");
  const link = html("a", { href: "#sentences", "aria-label": `Show sentence ${number}` }, String(number));
  link.addEventListener("click", () => disagreements.onChosen(sentence));
  const context = [`${forms(word - CONTEXT, word)} `, html("b", {}, tokens[word].form), ` ${forms(word + 1, word + 1 + CONTEXT)}`];
  const gold = shown(tokens[word], column);
  const tag = (name) => html("td", {}, html(name === gold ? "span" : "mark", { class: "tag" }, name));
  const tags = [gold, ...labels.map((label) => shown(label, column))].map(tag);
  return html("tr", {}, html("td", {}, link), html("td", { lang: "zh" }, context), tags);
}
