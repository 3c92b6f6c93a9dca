// The frame around one plan: its name, its steps and its rounds.

import { get, planPath, remove } from "../api.js";
import { button, h, hint, row } from "../dom.js";
import { isExample } from "../example.js";
import { attempt } from "../forms.js";
import { go, stepLink } from "../places.js";
import { count, designName, moment, planName, stateBadge } from "../words.js";
import { diagnosisStep } from "./diagnosis.js";
import { pipetteStep } from "./pipette.js";
import { printedReport, printedSheet } from "./printed.js";
import { resultsStep } from "./results.js";
import { summaryStep } from "./summary.js";

const STEPS = [
  { name: "plan", label: "Plan", show: summaryStep },
  { name: "pipette", label: "Pipette", show: pipetteStep, byRound: true },
  { name: "results", label: "Results", show: resultsStep, byRound: true },
  { name: "diagnosis", label: "Diagnosis", show: diagnosisStep },
];
const PRINTED = [
  { name: "sheet", show: printedSheet, under: "pipette" },
  { name: "report", show: printedReport, under: "diagnosis" },
];

export async function batchScreen(id, stepName, stageNumber) {
  const plan = await get(planPath({ id }));
  const step = [...STEPS, ...PRINTED].find(({ name }) => name === stepName) ?? STEPS[0];
  const stage = plan.stages[stageNumber - 1] ?? plan.stages.at(-1);
  const link = (href, label, current) => h("a", { href, "aria-current": current && "step" }, label);
  const steps = STEPS.map(({ name, label }, index) =>
    link(stepLink(plan, name, stage.number), `${index + 1}. ${label}`, name === (step.under ?? step.name)),
  );
  const rounds = plan.stages.map(({ number }) =>
    link(stepLink(plan, step.name, number), `Round ${number}`, number === stage.number),
  );
  return [
    row(h("h1", {}, planName(plan)), stateBadge(plan)),
    hint(`${count(plan.n, "sample")} · ${designName(plan.design)} · made ${moment(plan.created_at)}`),
    isExample(plan) && exampleBanner(plan),
    h("nav", { class: "steps", "aria-label": "Steps" }, steps),
    step.byRound && rounds.length > 1 && h("nav", { class: "rounds", "aria-label": "Rounds" }, rounds),
    await step.show(plan, stage),
  ];
}

function exampleBanner(plan) {
  const discard = async () => {
    await remove(planPath(plan));
    go("#/");
  };
  const banner = h(
    "div",
    { class: "row simulated" },
    h("span", {}, h("strong", {}, "Simulated. "), "These samples and results are made up."),
    button("Delete this example", () => attempt(banner, discard)),
  );
  return banner;
}
