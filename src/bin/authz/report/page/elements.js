// Small pieces of the page. Users' text only ever becomes a text node or an attribute's value.

const byId = (id) => document.getElementById(id);

function element(tag, attributes, ...children) {
  const node = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null) node.setAttribute(name, value);
  }
  node.append(...present(children));
  return node;
}

const present = (children) => children.flat(Infinity).filter(Boolean);
const fill = (node, ...children) => node.replaceChildren(...present(children));
const quiet = (...children) => element("p", { class: "quiet" }, children);
const badge = (tone, text) => element("span", { class: `badge ${tone}` }, text);
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;

function button(text, onClick) {
  const node = element("button", { type: "button" }, text);
  node.addEventListener("click", () => onClick(node));
  return node;
}

function chip({ tone, sign, source }) {
  const text = source === "inherited" ? `(${sign})` : sign;
  return element("span", { class: `cell ${tone} ${source}` }, text);
}

function names(all) {
  const FEW = 24;
  const node = element("span", {}, all.slice(0, FEW).join(", "));
  const showAll = () => node.replaceChildren(all.join(", "));
  if (all.length > FEW) node.append(" ", button(`and ${(all.length - FEW).toLocaleString("en")} more`, showAll));
  return node;
}

/** `lines` are pairs of a number and a text. */
function listing(lines, deciding) {
  const pair = ([line, text]) => [
    element("span", {}, line ? `${line}` : ""),
    element("code", { class: line === deciding ? "deciding" : null }, text),
  ];
  return element("div", { class: "lines" }, lines.map(pair));
}

const numbered = (lines) => lines.map((line) => [line, data.lines[line]]);

function findingCard({ severity, code, file, line, message, help }, ...more) {
  return element(
    "div",
    { class: `card finding ${severity}` },
    element("p", {}, badge(severity, code), " ", element("span", { class: "quiet" }, `${severity}, ${file}:${line}`)),
    element("p", {}, withCode(message)),
    quiet(withCode(help)),
    more,
  );
}

function withCode(message) {
  const pieces = message.split("`");
  // An odd one out is part of a name.
  if (pieces.length % 2 === 0) return message;
  return pieces.map((piece, index) => (index % 2 ? element("code", {}, piece) : piece));
}
