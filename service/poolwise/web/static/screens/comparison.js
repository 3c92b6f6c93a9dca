// The designs side by side, as a chart and as a table.

import { button, h, hint, table } from "../dom.js";
import { count, designName, number, percent } from "../words.js";

const nameOf = (option) =>
  option.design === "individual"
    ? designName(option.design)
    : `${designName(option.design)}, ${count(option.stages, "round")}`;

export function comparisonCard({ n, items }, choose) {
  const distinct = items.filter(
    (option) => option.design !== "individual" || option.stages === 1 || option.recommended,
  );
  const options = distinct.filter((option) => !option.refusal);
  options.sort(
    (one, other) =>
      other.meets_target - one.meets_target || one.predicted.expected_tests - other.predicted.expected_tests,
  );
  const refused = distinct.filter((option) => option.refusal);
  const headings = [
    "Design",
    "Tests, on average",
    "Rounds",
    "Chance of success",
    "Largest pool",
    "Pipetting steps",
    "Choose",
  ];
  return h(
    "section",
    { class: "card" },
    h("h2", { tabindex: -1 }, `Designs for ${count(n, "sample")}`),
    chart(options),
    table(
      headings,
      options.map((option) => cells(option, choose)),
      { class: "designs" },
    ),
    hint(
      "Success is the share of simulated batches in which exactly the right samples were found. ",
      "Pipetting steps are those of the first round. A one-round plan can still leave samples to retest.",
    ),
    refused.length > 0 &&
      h(
        "details",
        {},
        h("summary", {}, `${count(refused.length, "design")} not available`),
        h(
          "ul",
          {},
          refused.map((option) => h("li", {}, `${nameOf(option)}: ${option.refusal}`)),
        ),
      ),
  );
}

function chart(options) {
  const longest = Math.max(...options.map((option) => option.predicted.expected_tests));
  const bar = (kind, tests) => {
    const element = h("span", { class: `bar ${kind}` });
    element.style.width = `${(85 * tests) / longest}%`;
    return element;
  };
  const lines = options.map(({ predicted, ...option }) => [
    h("span", {}, nameOf(option)),
    h(
      "span",
      { class: "bars" },
      bar("first", option.tests),
      bar("second", predicted.expected_tests - option.tests),
      number(predicted.expected_tests),
    ),
  ]);
  return h(
    "figure",
    {},
    h(
      "figcaption",
      { class: "legend" },
      "Tests:",
      h("span", { class: "bar first" }),
      "first round",
      h("span", { class: "bar second" }),
      "expected retests",
    ),
    h(
      "div",
      {
        class: "chart",
        role: "img",
        "aria-label": "Tests for each design. The table below has the numbers.",
      },
      lines,
    ),
  );
}

const cells = (option, choose) => [
  [
    designName(option.design),
    option.recommended && h("span", { class: "badge complete" }, "Fewest tests"),
    !option.meets_target && h("span", { class: "badge invalid" }, "Often not exact"),
  ],
  number(option.predicted.expected_tests),
  option.stages,
  percent(option.predicted.success),
  number(option.max_pool_size),
  number(option.pipetting_steps),
  button("Use", () => choose(option), {
    class: option.recommended && "primary",
    "aria-label": `Use ${nameOf(option)}`,
  }),
];
