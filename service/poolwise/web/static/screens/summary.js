// A plan in a few figures. It costs the same for a million samples as for one plate.

import { card, figures, h, hint, notices, table } from "../dom.js";
import { nextStepLink } from "../places.js";
import { count, number, percent } from "../words.js";

export function summaryStep(plan) {
  const { expected_tests, success, trials } = plan.predicted;
  const rounds = plan.stages.map((stage) =>
    [stage.number, stage.tests, stage.max_pool_size, stage.max_pools_per_sample, stage.results_received].map(
      number,
    ),
  );
  return card(
    "The plan",
    figures(
      [number(plan.n), "Samples"],
      [number(expected_tests), "Tests, on average"],
      [percent(success), "Chance of success"],
    ),
    hint(`From ${number(trials)} simulated batches of ${count(plan.planned_stages, "round")}.`),
    notices(plan.warnings),
    table(["Round", "Pools", "Largest pool", "Most pools for one sample", "Results in"], rounds),
    h("a", { class: "button primary", href: nextStepLink(plan) }, "Continue"),
  );
}
