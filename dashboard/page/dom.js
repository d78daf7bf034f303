// Building the page. Strings only ever become text nodes.
/* exported byId, element, fill, say, remark, pairRow, pairTable, setOptions */
"use strict";

function byId(id) {
  return document.getElementById(id);
}

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Replaces only the children that differ, so that a refresh keeps focus and selected text. */
function fill(parent, ...children) {
  children.forEach((child, index) => {
    const next = child instanceof Node ? child : new Text(child);
    const present = parent.childNodes[index];
    if (!present) parent.append(next);
    else if (!present.isEqualNode(next)) present.replaceWith(next);
  });
  while (parent.childNodes.length > children.length) parent.lastChild.remove();
}

/** Shows `text` in an element, or hides it if there is none. */
function say(id, text) {
  byId(id).hidden = !text;
  fill(byId(id), text);
}

function remark(text) {
  return element("p", { className: "muted" }, text);
}

function pairRow(name, value, className = "") {
  return element(
    "tr",
    {},
    element("th", { scope: "row" }, name),
    element("td", { className }, value),
  );
}

function pairTable(caption, pairs) {
  const table = element("table", { className: "pairs" }, ...pairs.map((pair) => pairRow(...pair)));
  if (caption) table.prepend(element("caption", {}, caption));
  return table;
}

function setOptions(id, names) {
  byId(id).replaceChildren(...names.map((name) => new Option(name, name)));
}
