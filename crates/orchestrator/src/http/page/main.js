// Connects the controls to the two views.

import { describe, server, voters } from "./api.js";
import { byId, html, report } from "./dom.js";
import * as gold from "./gold.js";
import * as live from "./live.js";

const TYPING_PAUSE_MS = 200;

const settings = { column: "xpos", without: new Set() };
let typingTimer;

const refresh = () => live.update(byId("text").value, settings);

function workerSwitch({ name }) {
  const isOn = !settings.without.has(name);
  const input = html("input", { type: "checkbox", role: "switch", value: name, checked: isOn });
  input.addEventListener("change", () => {
    if (input.checked) settings.without.delete(name);
    else settings.without.add(name);
    refresh();
  });
  return html("label", {}, input, name);
}

server.onDescribed = ({ version, bundle, credits }) => {
  const names = voters().map(({ name }) => name);
  settings.without = new Set(names.filter((name) => settings.without.has(name)));
  byId("sign-in").hidden = true;
  byId("workers").replaceChildren(...voters().map(workerSwitch));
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

connect();
