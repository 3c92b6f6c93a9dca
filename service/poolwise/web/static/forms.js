// Fields named as the API names them, so that a refusal can be shown beside its cause.

import { h } from "./dom.js";

export function field(label, control, help) {
  return h(
    "div",
    { class: "field" },
    h("label", {}, h("span", {}, label), control),
    help && h("small", {}, help),
  );
}

export const input = (name, attributes = {}) => h("input", { name, autocomplete: "off", ...attributes });

export const numberInput = (name, attributes = {}) =>
  input(name, { type: "number", step: "any", inputmode: "decimal", ...attributes });

/** `options` are `[value, label]` pairs. */
export function select(name, options, attributes = {}) {
  return h(
    "select",
    { name, ...attributes },
    options.map(([value, label]) => h("option", { value }, label)),
  );
}

/** What was entered, by name, without the empty fields. */
export function entries(form) {
  const texts = [...new FormData(form)].filter(([, value]) => typeof value === "string" && value.trim());
  return Object.fromEntries(texts.map(([name, value]) => [name, value.trim()]));
}

export const commaList = (text) =>
  text
    ?.split(",")
    .map((part) => part.trim())
    .filter(Boolean);

export function form(onsubmit, ...children) {
  const element = h("form", {}, children);
  element.addEventListener("submit", (event) => {
    event.preventDefault();
    attempt(element, () => onsubmit(entries(element)));
  });
  return element;
}

/** Runs `work` unless `scope` is still busy, and shows its failure in `scope`. */
export async function attempt(scope, work) {
  if (scope.ariaBusy === "true") return;
  clearErrors(scope);
  scope.ariaBusy = "true";
  try {
    await work();
  } catch (error) {
    if (error.name !== "AbortError") showError(scope, error);
  } finally {
    scope.ariaBusy = "false";
  }
}

function clearErrors(scope) {
  for (const message of scope.querySelectorAll(".error")) message.remove();
  for (const control of scope.querySelectorAll("[aria-invalid]")) control.removeAttribute("aria-invalid");
}

export function showError(scope, error) {
  for (const { pointer, detail } of error.causes ?? [{ pointer: "", detail: error.message }]) {
    const message = h("p", { class: "error", role: "alert" }, detail);
    const control =
      controlAt(scope, pointer) ?? (error.concernsFile && scope.querySelector("[data-file]:enabled"));
    if (control) {
      control.setAttribute("aria-invalid", "true");
      control.closest("details")?.setAttribute("open", "");
      control.closest(".field").append(message);
      control.focus();
    } else {
      scope.append(message);
    }
    message.scrollIntoView({ block: "nearest" });
  }
}

function controlAt(scope, pointer) {
  const names = pointer.split("/").map((name) => (name === "assay" ? "sensitivity" : name));
  const controls = [...scope.querySelectorAll(".field [name]:enabled")];
  return controls.findLast((control) => names.includes(control.name));
}
