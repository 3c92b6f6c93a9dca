// Shows the screen that the address names.

import { button, fill, h, row } from "./dom.js";
import { showError } from "./forms.js";
import { forgetKey, storedKey } from "./key.js";
import { go } from "./places.js";
import { batchScreen } from "./screens/batch.js";
import { newPlanScreen } from "./screens/new_plan.js";
import { plansScreen } from "./screens/plans.js";

const main = document.querySelector("main");
const signOut = button("Forget key", () => {
  forgetKey();
  go("#/");
});
let latest = 0;

function screenAt(hash) {
  const batch = hash.match(/^#\/plans\/(\w+)(?:\/(\w+))?(?:\/(\d+))?$/);
  if (batch) return batchScreen(batch[1], batch[2], Number(batch[3]));
  return hash === "#/new" ? newPlanScreen() : plansScreen();
}

function failure(error) {
  const screen = h("div", {}, h("h1", {}, "This screen cannot be shown"));
  showError(screen, error);
  return [screen, row(button("Try again", show), h("a", { href: "#/" }, "All plans"))];
}

async function show() {
  const turn = ++latest;
  main.inert = true;
  const screen = await Promise.resolve(screenAt(location.hash)).catch(failure);
  if (turn !== latest) return;
  fill(main, screen).inert = false;
  signOut.hidden = !storedKey();
  const heading = main.querySelector("h1");
  document.title = `${heading.textContent} · Poolwise`;
  heading.tabIndex = -1;
  heading.focus();
  scrollTo(0, 0);
}

signOut.hidden = true;
document.querySelector(".top nav").append(signOut);
// A file dropped beside its target would otherwise replace the page.
for (const type of ["dragover", "drop"]) addEventListener(type, (event) => event.preventDefault());
addEventListener("hashchange", show);
show();
