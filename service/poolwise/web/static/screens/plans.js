// The list of plans, with search and the example.

import { get } from "../api.js";
import { button, card, fill, h, hint, row, table } from "../dom.js";
import { runExample } from "../example.js";
import { attempt, field, form, input, select } from "../forms.js";
import { go, nextStepLink, stepLink } from "../places.js";
import { STATES, designName, moment, number, planName, stateBadge } from "../words.js";

const PAGE = 25;

export async function plansScreen() {
  const list = h("div", { "aria-live": "polite" });
  const start = card(
    null,
    h(
      "p",
      {},
      "Mix samples into pools, test the pools, and learn which samples are positive, with far fewer tests.",
    ),
    row(
      h("a", { class: "button primary", href: "#/new" }, "New plan"),
      button("Try a simulated example", () =>
        attempt(start, async () => go(stepLink(await runExample(start), "diagnosis"))),
      ),
    ),
  );
  const search = form(
    (wanted) => showPlans(list, wanted),
    row(
      field("Sample id or plan name", input("text", { type: "search" })),
      field(
        "State",
        select("state", [["", "Any"], ...Object.entries(STATES)], { onchange: () => search.requestSubmit() }),
      ),
      h("button", {}, "Search"),
    ),
  );
  await showPlans(list, {});
  return [h("h1", {}, "Plans"), start, card(null, search, list)];
}

async function showPlans(list, { text, state }) {
  const found = new Map();
  let queries = text ? [{ sample: text }, { name: text }] : [{}];

  async function loadMore() {
    const pages = await Promise.all(queries.map((query) => get("/plans", { ...query, state, limit: PAGE })));
    for (const plan of pages.flatMap((page) => page.items)) found.set(plan.id, plan);
    queries = queries
      .map((query, index) => ({ ...query, cursor: pages[index].next }))
      .filter((query) => query.cursor);
    const plans = [...found.values()].sort(
      (one, other) => new Date(other.created_at) - new Date(one.created_at),
    );
    const nothing =
      text || state ? "No plan matches. An id or a name must be typed in full." : "There are no plans yet.";
    fill(
      list,
      plans.length ? table(["Plan", "State", "Samples", "Design", "Made"], plans.map(cells)) : hint(nothing),
      queries.length > 0 && button("Show more", () => attempt(list, loadMore)),
    );
  }

  await loadMore();
}

const cells = (plan) => [
  h("a", { href: nextStepLink(plan) }, planName(plan)),
  stateBadge(plan),
  number(plan.n),
  designName(plan.design),
  moment(plan.created_at),
];
