// Shows an element's `data-help` on hover and on focus, and lets the arrow keys reach each cell of a grid.

import { byId } from "./dom.js";

const MARGIN = 6;

let explained = null;

export function hide() {
  explained?.removeAttribute("aria-describedby");
  explained = null;
  byId("tip").hidden = true;
}

function show({ target }) {
  const tip = byId("tip");
  hide();
  explained = target.closest?.("[data-help]") ?? null;
  if (!explained) return;
  explained.setAttribute("aria-describedby", "tip");
  Object.assign(tip, { textContent: explained.dataset.help, hidden: false });
  // It is measured where the edge of the screen cannot squeeze it.
  tip.style.left = "0";
  const { left, top, bottom } = explained.getBoundingClientRect();
  const { clientWidth, clientHeight } = document.documentElement;
  const fitsBelow = bottom + tip.offsetHeight < clientHeight;
  tip.style.left = `${scrollX + Math.max(MARGIN, Math.min(left, clientWidth - tip.offsetWidth - MARGIN))}px`;
  tip.style.top = `${scrollY + (fitsBelow ? bottom : top - tip.offsetHeight)}px`;
}

export function listen() {
  // Not `mouseover`: that also fires when focus scrolls the page under a resting pointer.
  document.addEventListener("mousemove", show);
  document.addEventListener("focusin", show);
  document.addEventListener("focusout", hide);
  document.addEventListener("keydown", ({ key }) => key === "Escape" && hide());
}

const cellsOf = (rows) => rows.flatMap((row) => [...row.querySelectorAll("[data-help]")]);

/** A sentence is one stop for Tab. Left and right follow a row from line to line. */
export function moveWithArrows(event) {
  const [across, down] = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] }[event.key] ?? [];
  if (across === undefined || event.altKey || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  const rows = [...event.currentTarget.querySelectorAll("tbody tr")];
  const [cell, row] = [event.target, event.target.closest("tr")];
  if (!row) return cellsOf(rows)[0]?.focus();
  if (across) {
    const cells = cellsOf(rows.filter(({ rowIndex }) => rowIndex === row.rowIndex));
    return cells[cells.indexOf(cell) + across]?.focus();
  }
  const next = rows[rows.indexOf(row) + down];
  if (next) cellsOf([next]).findLast(({ offsetLeft }) => offsetLeft <= cell.offsetLeft)?.focus();
}
