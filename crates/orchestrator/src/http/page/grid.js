// One sentence as a table: words across; workers, then modes, down.

import { shown, voters } from "./api.js";
import { html, milliseconds } from "./dom.js";

/** The table, with counts of its words, of those in dispute, and of those changed by the switches. */
export function grid(answers, index, column) {
  const { leader, modes, allOn } = answers;
  const { tokens } = modes[leader].sentences[index];
  const cellsOf = (reply) =>
    reply.sentences[index].tokens.map((token) => ({ name: shown(token, column), confidence: token.confidence }));

  const workerRows = voters().map(({ name }) => workerRow(name, answers, index, column));
  const modeRows = Object.entries(modes).map(([name, reply]) => {
    const { abstention } = reply.sentences[index];
    const content = abstention && name !== leader ? { note: abstention } : { cells: cellsOf(reply) };
    return { name, seconds: reply.seconds, ...content };
  });
  const stacked = modeRows[0].cells;
  (allOn ? cellsOf(allOn) : []).forEach(({ name }, word) => {
    if (name !== stacked[word].name) stacked[word].was = name;
  });
  const differs = (word) => (row) => row.cells && row.cells[word].name !== stacked[word].name;
  const disputes = tokens.map((_, word) => [...workerRows, ...modeRows].some(differs(word)));

  const heading = ({ form }, word) => html("th", { scope: "col", lang: "zh", class: disputes[word] && "disputed" }, form);
  const body = (kind, rows) => html("tbody", { class: kind }, rows.map((row) => drawRow(row, stacked)));
  const head = html("thead", {}, html("tr", {}, html("td"), tokens.map(heading)));
  return {
    table: html("table", { class: "grid" }, head, body("workers", workerRows), body("modes", modeRows)),
    words: tokens.length,
    disputed: disputes.filter(Boolean).length,
    changed: stacked.filter((cell) => cell.was).length,
  };
}

function workerRow(name, { modes: { stack }, without, description }, index, column) {
  const isThis = ({ worker }) => worker === name;
  const vote = stack.sentences[index].votes.find(isThis);
  if (without.includes(name)) return { name, note: "switched off" };
  if (!vote) return { name, note: `missing: ${stack.missing.find(isThis)?.reason ?? "no answer"}` };
  if (vote.abstention) return { name, note: `abstained: ${vote.abstention}` };
  const cells = vote.tags.map((tag, word) => ({
    name: description.tags[tag] ? shown(description.tags[tag], column) : (vote.own_tags[word] ?? "?"),
    confidence: vote.confidences[word],
  }));
  return { name, cells, seconds: stack.times.find(isThis)?.seconds };
}

function drawRow({ name, seconds, cells, note }, stacked) {
  const time = seconds !== undefined && html("small", { title: "for the whole text" }, milliseconds(seconds));
  const content = cells
    ? cells.map((cell, word) => drawCell(cell, cell.name !== stacked[word].name))
    : html("td", { class: "note", colspan: stacked.length }, note);
  return html("tr", { "data-name": name }, html("th", { scope: "row" }, html("span", {}, name), time), content);
}

function drawCell({ name, confidence, was }, differs) {
  const percent = confidence !== undefined && `${Math.round(confidence * 100)}%`;
  const cell = html(
    "td",
    {},
    was && html("del", { title: "with every worker on" }, was),
    html(differs ? "mark" : "span", { class: "tag", title: differs && "differs from stack" }, name),
    percent && html("small", { class: "confidence" }, percent),
  );
  if (percent) cell.style.setProperty("--confidence", percent);
  return cell;
}
