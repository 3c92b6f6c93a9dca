// Builds elements. Text is only ever added as text nodes, so a sample id can never become markup.

/** `on…` attributes are listeners. Children that are null or false are left out. */
export function h(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), value);
    else if (value === true) element.setAttribute(name, "");
    else if (isShown(value)) element.setAttribute(name, value);
  }
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren();
  for (const child of children.flat(Infinity).filter(isShown)) element.append(child);
  return element;
}

const isShown = (value) => value !== null && value !== undefined && value !== false;

export const button = (label, onclick, attributes = {}) =>
  h("button", { type: "button", onclick, ...attributes }, label);

export const card = (title, ...children) =>
  h("section", { class: "card" }, title && h("h2", {}, title), children);

export const row = (...children) => h("div", { class: "row" }, children);

export const hint = (...text) => h("p", { class: "hint" }, text);

export const notices = (warnings) => warnings.map(({ detail }) => h("p", { class: "notice" }, detail));

export function table(headings, rows, attributes = {}) {
  const head = h(
    "tr",
    {},
    headings.map((heading) => h("th", { scope: "col" }, heading)),
  );
  const body = rows.map((cells) =>
    h(
      "tr",
      {},
      cells.map((cell) => h("td", {}, cell)),
    ),
  );
  return h("div", { class: "scrolls" }, h("table", attributes, h("thead", {}, head), h("tbody", {}, body)));
}

/** Large numbers with a caption each, from `[value, caption]` pairs. */
export const figures = (...pairs) =>
  h(
    "dl",
    { class: "figures" },
    pairs.map(([value, caption]) => h("div", {}, h("dt", {}, caption), h("dd", {}, value))),
  );
