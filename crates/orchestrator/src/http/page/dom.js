// Builds elements. A string child always becomes a text node, so users' text is never markup.

const fill = (node, attributes, children) => {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false) node.setAttribute(name, value);
  }
  for (const child of children.flat()) {
    if (child) node.append(child);
  }
  return node;
};

export const html = (name, attributes = {}, ...children) =>
  fill(document.createElement(name), attributes, children);

export const svg = (name, attributes = {}, ...children) =>
  fill(document.createElementNS("http://www.w3.org/2000/svg", name), attributes, children);

export const byId = (id) => document.getElementById(id);

/** Wide content scrolls inside this box, which the keyboard can reach. */
export const scroller = (label, content) =>
  html("div", { class: "scroller", tabindex: 0, role: "group", "aria-label": label }, content);

export function report(id, message, isProblem = false) {
  byId(id).textContent = message;
  byId(id).classList.toggle("problem", isProblem);
}

export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;

export const milliseconds = (seconds) => `${(seconds * 1000).toFixed(seconds < 0.1 ? 1 : 0)} ms`;
