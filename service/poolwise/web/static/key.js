// Asks for an API key, and keeps it until the tab is closed.

import { button, h, hint, row } from "./dom.js";
import { field, form, input } from "./forms.js";

const STORED_AS = "poolwise-key";
let asking = null;

export const storedKey = () => sessionStorage.getItem(STORED_AS);

export const forgetKey = () => sessionStorage.removeItem(STORED_AS);

/** Resolves once a key is entered. Requests that are refused together share one dialog. */
export function askForKey(problem) {
  asking ??= new Promise((resolve, reject) => {
    const dialog = h("dialog", { "aria-label": "API key" });
    const accept = ({ key }) => {
      sessionStorage.setItem(STORED_AS, key);
      resolve();
      dialog.close();
    };
    dialog.append(
      form(
        accept,
        h("h2", {}, "This service needs a key"),
        storedKey()
          ? h("p", { class: "notice" }, problem.message)
          : hint("Ask whoever runs Poolwise for one."),
        field("API key", input("key", { type: "password", required: true, pattern: "\\s*[!-~]+\\s*" })),
        row(
          h("button", { class: "primary" }, "Use this key"),
          button("Cancel", () => dialog.close()),
        ),
      ),
    );
    dialog.addEventListener("close", () => {
      dialog.remove();
      reject(problem);
    });
    document.body.append(dialog);
    dialog.showModal();
  }).finally(() => (asking = null));
  return asking;
}
