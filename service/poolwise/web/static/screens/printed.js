// The two pages that are meant for paper: the pipetting sheet and the report.

import { get, getAll, planPath } from "../api.js";
import { button, card, h, hint, notices, row, table } from "../dom.js";
import { ASSUMED_SOURCES, fitsOnScreen, loadLayout } from "../layout.js";
import { groupBy } from "../plate.js";
import { badge, count, isPresumptive, moment, number } from "../words.js";

const BASES = {
  tested_alone: "Tested alone",
  deduced: "Deduced from pools",
  inferred: "Inferred from pools",
};
const ORDER = ["positive", "inconclusive", "negative"];

const tooLarge = () => card("Too large to print", hint("Download it as a file instead."));

const blanks = (...labels) =>
  h(
    "p",
    { class: "blanks" },
    labels.map((label) => h("span", {}, label)),
  );

const paper = (title, ...content) =>
  card(title, row(button("Print", () => print(), { class: "primary" })), content);

export async function printedSheet(plan, stage) {
  if (!fitsOnScreen(plan, stage)) return tooLarge();
  const { samples, transfers, severalPlates, sources } = await loadLayout(plan, stage);
  const tick = (pool) => h("label", { class: "tick" }, h("input", { type: "checkbox" }), pool.place);
  const line = (sample) => [sample.source_well, sample.id, sample.partners.map(tick)];
  const into = `Into round ${stage.number}'s pools (${severalPlates ? "plate:well" : "well"})`;
  const controls = [
    ["Negative", plan.negative_control_wells],
    ["Positive", plan.positive_control_wells],
  ]
    .filter(([, wells]) => wells.length)
    .map(([kind, wells]) => ` ${kind} control: ${wells.join(", ")}.`);
  return paper(
    `Pipetting sheet, round ${stage.number}`,
    h(
      "p",
      {},
      `${count(transfers, "step")} into ${count(stage.tests, "pool")}. Use a new tip for every step.`,
      controls,
    ),
    sources.sources_assumed && hint(ASSUMED_SOURCES),
    blanks("Operator", "Date", "µL a step"),
    [...groupBy(samples, (sample) => sample.source_plate)].map(([name, itsSamples]) =>
      table([`From ${name}`, "Sample", into], itsSamples.map(line), { class: "sheet" }),
    ),
    hint(`Plan ${plan.id}`),
  );
}

export async function printedReport(plan) {
  if (!fitsOnScreen(plan, plan.stages[0])) return tooLarge();
  const diagnosis = await get(`${planPath(plan)}/diagnosis`);
  const { items } = await getAll(`${planPath(plan)}/diagnosis/samples`, {
    revision: diagnosis.results_revision,
  });
  items.sort((one, other) => ORDER.indexOf(one.status) - ORDER.indexOf(other.status));
  const largest = Math.max(...plan.stages.map((stage) => stage.max_pool_size));
  const grounds = ({ status, basis }) =>
    (BASES[basis] ?? "Needs further testing") + (isPresumptive(status, basis) ? ": presumptive" : "");
  return paper(
    `Report: ${diagnosis.report_status}`,
    h(
      "p",
      {},
      ORDER.map((status) => `${number(diagnosis.counts[status])} ${status}`).join(", "),
      `, from ${count(diagnosis.tests_used, "test")}.`,
    ),
    largest > 1 &&
      h(
        "p",
        {},
        `Pooled testing was used, in pools of up to ${largest} samples. Pooling dilutes a sample and lowers sensitivity, so a low concentration can be missed.`,
      ),
    notices([
      ...diagnosis.warnings,
      ...diagnosis.conflicts.map(({ pool, detail }) => ({ detail: `Pool ${pool}: ${detail}` })),
    ]),
    blanks("Checked by", "Date"),
    table(
      ["Sample", "Result", "Grounds"],
      items.map((item) => [item.sample, badge(item.status), grounds(item)]),
      { class: "sheet" },
    ),
    hint(
      `Plan ${plan.id}, results revision ${diagnosis.results_revision} of ${moment(diagnosis.created_at)}, Poolwise ${diagnosis.software_version}.`,
    ),
  );
}
