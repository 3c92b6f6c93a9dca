// Step 4: what needs attention first, then the savings and the report.

import { download, get, planPath } from "../api.js";
import { button, card, figures, fill, h, hint, notices, row } from "../dom.js";
import { attempt, field, form, input, select } from "../forms.js";
import { runJob } from "../jobs.js";
import { fitsOnScreen } from "../layout.js";
import { go, nextStepLink, stepLink } from "../places.js";
import { badge, count, isPresumptive, number, percent } from "../words.js";

const PAGE = 8;
const MOST_CONFLICTS = 100;
const MOST_POOLS = 16;
const REPORTS = [
  ["xlsx", "Excel"],
  ["csv", "CSV"],
  ["hl7", "HL7 v2.5.1"],
  ["fhir", "FHIR R4"],
];

export async function diagnosisStep(plan) {
  if (!plan.results_revision) {
    return card(
      "No results yet",
      h("a", { class: "button primary", href: stepLink(plan, "results") }, "Enter results"),
    );
  }
  const diagnosis = await get(`${planPath(plan)}/diagnosis`);
  const unsettled = plan.state === "awaiting_results" ? "Not settled yet" : "To retest";
  const [positives, retests] = await Promise.all([
    sampleCard(plan, diagnosis, "positive", "Positive"),
    sampleCard(plan, diagnosis, "inconclusive", unsettled),
  ]);
  return [
    verdictCard(plan, diagnosis, unsettled),
    positives,
    retests,
    conflictCard(diagnosis),
    savingsCard(plan, diagnosis),
    reportCard(plan, diagnosis),
  ];
}

function verdictCard(plan, { counts, report_status, final, conflicts, warnings }, unsettled) {
  const addStage = (json) =>
    attempt(verdict, async () => {
      const stage = await runJob(verdict, "Planning the next round", `${planPath(plan)}/stages`, { json });
      go(stepLink(plan, "pipette", stage.number));
    });
  const missing = plan.stages.reduce((sum, stage) => sum + stage.tests - stage.results_received, 0);
  const [title, action] = missing
    ? [
        `Waiting for ${count(missing, "pool")}`,
        h("a", { class: "button primary", href: nextStepLink(plan) }, "Continue"),
      ]
    : final
      ? [
          "Every sample is settled",
          counts.positive > 0 && button("Confirm the positives alone", () => addStage({ method: "confirm" })),
        ]
      : ["Another round is needed", button("Make the next round", () => addStage({}), { class: "primary" })];
  const verdict = card(
    `${title} (${report_status} report)`,
    row(
      figures(
        [number(counts.positive), final ? "Positive" : "Positive so far"],
        [number(counts.inconclusive), unsettled],
        ...(conflicts.length ? [[number(conflicts.length), "Conflicts"]] : []),
        [number(counts.negative), "Negative"],
      ),
      action,
    ),
    notices(warnings),
  );
  return verdict;
}

function evidenceOf(plan, diagnosis, id) {
  return get(`${planPath(plan)}/diagnosis/samples/${encodeURIComponent(id)}`, {
    revision: diagnosis.results_revision,
  });
}

function evidenceItem({ sample, status, basis, reason, pools = [] }) {
  // Plain text, so that a pool's result is not taken for the sample's.
  const ofPools = pools
    .slice(0, MOST_POOLS)
    .map((pool) => `${pool.pool} (${pool.well}) ${pool.result ?? "has no result"}`);
  return h(
    "li",
    {},
    h(
      "div",
      {},
      h("strong", {}, sample),
      badge(status),
      isPresumptive(status, basis) && h("span", { class: "badge" }, "presumptive: not tested alone"),
    ),
    h("p", {}, reason),
    pools.length > 0 && hint(`Its pools: ${ofPools.join(", ")}`, pools.length > MOST_POOLS && ", and more"),
  );
}

async function sampleCard(plan, diagnosis, status, title) {
  if (!diagnosis.counts[status]) return null;
  const list = h("ul", { class: "evidence" });
  const more = button("Show more", () => attempt(section, loadMore));
  const section = card(`${title}: ${count(diagnosis.counts[status], "sample")}`, list, more);
  let cursor;

  async function loadMore() {
    const page = await get(`${planPath(plan)}/diagnosis/samples`, {
      status,
      revision: diagnosis.results_revision,
      limit: PAGE,
      cursor,
    });
    // A sample must be listed even where its evidence cannot be had, as for the id "..".
    const explained = (item) =>
      evidenceOf(plan, diagnosis, item.sample)
        .catch(() => null)
        .then((evidence) => ({ ...evidence, ...item }));
    list.append(...(await Promise.all(page.items.map(explained))).map(evidenceItem));
    cursor = page.next;
    more.hidden = !cursor;
  }

  await loadMore();
  return section;
}

function conflictCard({ conflicts }) {
  const item = ({ pool, stage, detail }) =>
    h("li", {}, h("strong", {}, `Pool ${pool}, round ${stage}`), h("p", {}, detail));
  return (
    conflicts.length > 0 &&
    card(
      `Conflicts: ${count(conflicts.length, "pool")}`,
      h("ul", { class: "evidence" }, conflicts.slice(0, MOST_CONFLICTS).map(item)),
    )
  );
}

function savingsCard(plan, { tests_used, final }) {
  const saved = plan.n - tests_used;
  const savings = saved > 0 ? `${number(saved)} (${percent(saved / plan.n)})` : "None";
  return card(
    final ? "Tests saved" : "Tests saved so far",
    figures([number(tests_used), "Tests used"], [number(plan.n), "Testing each alone"], [savings, "Saved"]),
  );
}

function reportCard(plan, diagnosis) {
  const [said, found] = [
    h("div", { "aria-live": "polite" }),
    h("ul", { class: "evidence", "aria-live": "polite" }),
  ];
  const save = async (query) =>
    fill(said, notices(await download(`${planPath(plan)}/diagnosis/samples`, query)));
  const find = async ({ sample }) => fill(found, evidenceItem(await evidenceOf(plan, diagnosis, sample)));
  const printable =
    fitsOnScreen(plan, plan.stages[0]) &&
    h("a", { class: "button", href: stepLink(plan, "report") }, "Printable report");
  return card(
    "Report",
    form(
      save,
      row(
        field("Format", select("format", REPORTS)),
        field("Assay code (LOINC)", input("assay_code")),
        h("button", {}, "Download report"),
        printable,
      ),
    ),
    said,
    form(
      find,
      row(field("Look up any sample", input("sample", { required: true })), h("button", {}, "Show evidence")),
    ),
    found,
    hint(
      `Results revision ${diagnosis.results_revision}, decoder ${diagnosis.decoder}, Poolwise ${diagnosis.software_version}.`,
    ),
  );
}
