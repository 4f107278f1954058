// Connects the controls to the two views.

import { describe, server, voters } from "./api.js";
import { disagreements, showMore } from "./disagreements.js";
import { byId, html, report } from "./dom.js";
import * as gold from "./gold.js";
import { workerHelp } from "./help.js";
import * as live from "./live.js";
import * as tip from "./tip.js";

const TYPING_PAUSE_MS = 200;

const settings = { column: "xpos", without: new Set() };
let typingTimer;
/** The sentence of a gold file that is shown, until the text is edited. */
let chosen = null;

const refresh = () => live.update(chosen ? { gold: chosen } : { text: byId("text").value }, settings);

function workerSwitch(worker) {
  const { name } = worker;
  const isOn = !settings.without.has(name);
  const input = html("input", { type: "checkbox", role: "switch", value: name, checked: isOn });
  input.addEventListener("change", () => {
    if (input.checked) settings.without.delete(name);
    else settings.without.add(name);
    refresh();
  });
  return html("label", { "data-help": workerHelp(worker) }, input, name);
}

server.onDescribed = ({ version, bundle, credits }) => {
  const names = voters().map(({ name }) => name);
  settings.without = new Set(names.filter((name) => settings.without.has(name)));
  byId("sign-in").hidden = true;
  byId("workers").replaceChildren(...voters().map(workerSwitch));
  gold.describeMatch();
  byId("about").textContent = `tutti ${version} · bundle ${bundle.slice(0, 12)} ·`;
  byId("credits").replaceChildren(...credits.map((credit) => html("li", {}, credit)));
};

server.onUnauthorized = () => {
  byId("sign-in").hidden = false;
  byId("token").focus();
};

function connect() {
  return describe().then(refresh, (error) => report("status", `Not connected: ${error.message}.`, true));
}

byId("sign-in").addEventListener("submit", async (event) => {
  event.preventDefault();
  server.token = byId("token").value.trim();
  await connect();
  if (byId("sign-in").hidden) byId("text").focus();
});

// While an input method is composing, the box holds pinyin rather than the text that is meant.
for (const kind of ["input", "compositionend"]) {
  byId("text").addEventListener(kind, (event) => {
    chosen = null;
    clearTimeout(typingTimer);
    if (!event.isComposing) typingTimer = setTimeout(refresh, TYPING_PAUSE_MS);
  });
}

byId("columns").addEventListener("change", (event) => {
  settings.column = event.target.value;
  live.draw(settings);
  gold.draw(settings);
});

byId("gold-file").addEventListener("change", ({ target }) => {
  if (target.files.length) gold.compare(target.files[0], settings);
  target.value = "";
});
byId("gold-stop").addEventListener("click", gold.stop);
byId("gold-sample").addEventListener("click", async () => {
  const response = await fetch("page/sample.conllu").catch(() => null);
  if (response?.ok) gold.compare(new File([await response.blob()], "sample.conllu"), settings);
  else report("gold-status", "The sample cannot be fetched.", true);
});

byId("disagreement-more").addEventListener("click", showMore);
disagreements.onChosen = (sentence) => {
  chosen = sentence;
  byId("text").value = sentence.tokens.map(({ form }) => form).join(" ");
  refresh();
};

// Not on every resize: a phone changes the height as it scrolls.
let drawnWidth = innerWidth;
addEventListener("resize", () => {
  if (innerWidth !== drawnWidth) live.draw(settings);
  drawnWidth = innerWidth;
});

const carriesFile = (event) => event.dataTransfer.types.includes("Files");
document.addEventListener("dragover", (event) => {
  if (!carriesFile(event)) return;
  event.preventDefault();
  byId("gold").classList.add("expecting");
});
document.addEventListener("dragleave", () => byId("gold").classList.remove("expecting"));
document.addEventListener("drop", (event) => {
  if (!carriesFile(event)) return;
  event.preventDefault();
  byId("gold").classList.remove("expecting");
  byId("gold").scrollIntoView();
  gold.compare(event.dataTransfer.files[0], settings);
});

tip.listen();
connect();
