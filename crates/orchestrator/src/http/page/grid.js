// One sentence as a table: words across; cuts, workers and modes down.

import { shown, voters } from "./api.js";
import { parts } from "./cuts.js";
import { html, milliseconds } from "./dom.js";
import { cutsHelp, modeHelp, percent, tagHelp, workerHelp } from "./help.js";

/**
 * `table(from, to)` draws a run of the words. The counts are of all the words, of those whose tag or cut is in
 * dispute, and of those changed by the switches.
 */
export function grid(answers, index, column) {
  const { leader, modes, allOn, gold } = answers;
  const { tokens } = modes[leader].sentences[index];
  const cellsOf = (labels) => labels.map((label) => cellOf(label, label.confidence, column));

  const workerRows = voters()
    .filter((worker) => worker.gives_tags)
    .map((worker) => workerRow(worker, answers, index, column));
  const modeRows = Object.entries(modes).map(([name, reply]) => {
    const { abstention, tokens } = reply.sentences[index];
    const content = abstention && name !== leader ? { note: abstention } : { cells: cellsOf(tokens) };
    return { name, help: modeHelp(name), seconds: reply.seconds, ...content };
  });
  if (gold) modeRows.push({ name: "gold", help: modeHelp("gold"), cells: cellsOf(gold.tokens) });
  const chosen = modeRows[0].cells;
  cellsOf(allOn?.sentences[index].tokens ?? []).forEach(({ name }, word) => {
    if (name !== chosen[word].name) chosen[word].was = name;
  });
  const cutRows = segmenterRows(answers, index);
  const differs = (word) => (row) => row.cells && row.cells[word].name !== chosen[word].name;
  const cutsOtherwise = (word) => (row) => row.parts?.some(({ from, to, differ }) => differ && from <= word && word < to);
  const recut = tokens.map((_, word) => cutRows.some(cutsOtherwise(word)));
  const disputes = tokens.map((_, word) => recut[word] || [...workerRows, ...modeRows].some(differs(word)));

  const table = (from, to) => {
    const heading = ({ form }, word) =>
      html("th", { scope: "col", lang: "zh", class: disputes[from + word] && "disputed" }, html("div", {}, form));
    const draw = (row) => drawRow(row, { from, to, chosen, leader });
    const body = ([kind, rows]) => html("tbody", { class: kind }, rows.map(draw));
    const head = html("thead", {}, html("tr", {}, html("td"), tokens.slice(from, to).map(heading)));
    const bodies = Object.entries({ cuts: cutRows, workers: workerRows, modes: modeRows }).map(body);
    return html("table", { class: "grid" }, head, bodies);
  };
  const total = (marks) => marks.filter(Boolean).length;
  const changed = total(chosen.map((cell) => cell.was));
  return { table, words: tokens.length, disputed: total(disputes), recut: total(recut), changed };
}

const cellOf = (label, confidence, column) => ({ name: shown(label, column), confidence, help: tagHelp(label, confidence) });

function absence(name, { leader, modes, without }) {
  const reason = modes[leader].missing.find(({ worker }) => worker === name)?.reason;
  if (without.includes(name)) return "switched off";
  return reason ? `missing: ${reason}` : "no answer";
}

function workerRow(worker, answers, index, column) {
  const { name } = worker;
  const [row, reply] = [{ name, help: workerHelp(worker) }, answers.modes[answers.leader]];
  const isThis = ({ worker }) => worker === name;
  const vote = reply.sentences[index].votes.find(isThis);
  if (!vote) return { ...row, note: absence(name, answers) };
  if (vote.abstention) return { ...row, note: `abstained: ${vote.abstention}` };
  const label = (tag, word) => answers.description.tags[tag] ?? { xpos: vote.own_tags[word] ?? "?" };
  const cells = vote.tags.map((tag, word) => cellOf(label(tag, word), vote.confidences[word], column));
  return { ...row, cells, seconds: reply.times.find(isThis)?.seconds };
}

/** None if the words were given, or no worker cuts. */
function segmenterRows(answers, index) {
  const sentence = answers.modes[answers.leader].sentences[index];
  const cutters = voters().filter((worker) => worker.segments);
  if (answers.gold || !cutters.length) return [];
  return [null, ...cutters].flatMap((worker) => {
    const row = { name: worker?.name ?? "fast", help: cutsHelp(worker), isCuts: true };
    const cuts = sentence.cuts.find((cuts) => cuts.worker === (worker?.name ?? ""));
    const tags = worker?.tags.length ? worker.tags : answers.description.tags;
    if (cuts) return [{ ...row, tags, parts: parts(sentence, cuts) }];
    return worker ? [{ ...row, note: absence(worker.name, answers) }] : [];
  });
}

const explained = (help) => ({ "data-help": help, tabindex: -1 });

function drawRow(row, { from, to, chosen, leader }) {
  const { name, help, seconds, cells, note, isCuts } = row;
  const aside = isCuts ? "cuts" : seconds !== undefined && milliseconds(seconds);
  const timed = seconds === undefined ? help : `${help} The time is for the whole text.`;
  const heading = html("th", { scope: "row", ...explained(timed) }, html("span", {}, name), aside && html("small", {}, aside));
  let content = html("td", { class: "note", colspan: to - from }, note);
  if (cells) {
    content = cells.slice(from, to).map((cell, word) => drawCell(cell, cell.name !== chosen[from + word].name && leader));
  } else if (row.parts) {
    const width = (part) => Math.min(part.to, to) - Math.max(part.from, from);
    content = row.parts.filter((part) => width(part) > 0).map((part) => drawPart(part, width(part), row.tags));
  }
  return html("tr", { [isCuts ? "data-cuts" : "data-name"]: name }, heading, content);
}

function drawCell({ name, confidence, help, was }, differsFrom) {
  const notes = [help, differsFrom && `It differs from ${differsFrom}’s tag.`, was && `With every worker on, it is ${was}.`];
  const sure = confidence !== undefined && percent(confidence);
  const cell = html(
    "td",
    explained(notes.filter(Boolean).join(" ")),
    was && html("del", {}, was),
    html(differsFrom ? "mark" : "span", { class: "tag" }, name),
    sure && html("small", { class: "confidence" }, sure),
  );
  if (sure) cell.style.setProperty("--confidence", sure);
  return cell;
}

function drawPart({ words, differ }, colspan, tags) {
  const describe = ({ form, tag, confidence }) => {
    const facts = [tags[tag] && shown(tags[tag], "xpos"), confidence !== undefined && `${percent(confidence)} sure`];
    return facts.some(Boolean) ? `${form} (${facts.filter(Boolean).join(", ")})` : form;
  };
  const help = `${differ ? "It cuts otherwise" : "It has the same word"}: ${words.map(describe).join(", ")}.`;
  const word = ({ form }) => html(differ ? "mark" : "span", { class: "word", lang: "zh" }, form);
  return html("td", { colspan, ...explained(help) }, words.map(word));
}

/** Where each line starts and ends, so that none is wider than `room`. `table` has all the words, and is on the page. */
export function lines(table, room) {
  const [names, ...widths] = [...table.tHead.rows[0].cells].map((cell) => cell.getBoundingClientRect().width);
  const found = [];
  let left = 0;
  widths.forEach((width, word) => {
    if (width > left) {
      found.push([word, word]);
      left = room - names;
    }
    found.at(-1)[1]++;
    left -= width;
  });
  return found;
}
