// Step 1: describe the batch, compare the designs, and pick one.

import { card, fill, h, row } from "../dom.js";
import { attempt, commaList, field, form, input, numberInput, select } from "../forms.js";
import { runJob } from "../jobs.js";
import { go, stepLink } from "../places.js";
import { comparisonCard } from "./comparison.js";

export function newPlanScreen() {
  const samples = sampleFields();
  const designs = h("div");

  async function compare(values) {
    const send = sender(values, samples.list(values));
    fill(designs);
    const comparison = await send(request, "Simulating each design", "/comparisons", { stages: 2 });
    fill(
      designs,
      comparisonCard(comparison, (option) => attempt(designs, () => create(send, option))),
    );
    designs.querySelector("h2").focus();
    designs.scrollIntoView();
  }

  async function create(send, { design, stages, tests }) {
    const make = (choice) => send(designs, "Making the plan", "/plans", choice);
    // A design that cannot reach the target was shown at its best size, which must then be asked for.
    const plan = await make({ design, stages }).catch((error) => {
      if (error.causes?.[0].pointer !== "/target_success") throw error;
      return make({ design, stages, tests });
    });
    go(stepLink(plan, "pipette"));
  }

  const request = form(
    compare,
    samples.element,
    batchFields(),
    moreFields(),
    h("button", { class: "primary" }, "Compare designs"),
  );
  // The comparison was of the old values.
  request.addEventListener("input", () => fill(designs));
  return [h("h1", {}, "New plan"), card(null, request), designs];
}

function sampleFields() {
  const chosenFile = h("input", { type: "file", required: true, "data-file": true });
  const ways = {
    "A number": field("Number of samples", numberInput("n", { value: 96, step: 1, required: true })),
    "Type or scan ids": field(
      "Sample ids, one a line",
      h("textarea", { name: "ids", rows: 6, required: true, "data-file": true }),
    ),
    "A file": field(
      "Sample list",
      chosenFile,
      "CSV or Excel. Ids, and if you have them, plate or rack and well.",
    ),
  };
  const show = (chosen) => {
    for (const [way, element] of Object.entries(ways)) {
      element.hidden = element.querySelector("input, textarea").disabled = way !== chosen;
    }
  };
  const choices = Object.keys(ways).map((way, index) =>
    h(
      "label",
      { class: "choice" },
      h("input", { type: "radio", name: "way", checked: !index, onchange: () => show(way) }),
      way,
    ),
  );
  show("A number");
  return {
    element: h("fieldset", {}, h("legend", {}, "Samples"), row(choices), Object.values(ways)),
    list: ({ ids }) => (chosenFile.disabled ? ids && new Blob([ids]) : chosenFile.files[0]),
  };
}

const batchFields = () =>
  h(
    "div",
    { class: "fields" },
    field(
      "Expected positives (%)",
      numberInput("prevalence", { value: 1, min: 0, max: 100, required: true }),
      "Your recent positive rate.",
    ),
    field(
      "Largest pool",
      numberInput("max_pool_size", { value: 16, step: 1 }),
      "The most samples in one tube that your assay is validated for.",
    ),
    field("Name", input("name"), "Optional: to find the plan again."),
  );

const moreFields = () =>
  h(
    "details",
    {},
    h("summary", {}, "Assay, plates and certainty"),
    h(
      "div",
      { class: "fields" },
      field("Sensitivity (%)", numberInput("sensitivity", { value: 100, min: 0, max: 100 })),
      field("Specificity (%)", numberInput("specificity", { value: 100, min: 0, max: 100 })),
      field(
        "Ct cutoff",
        numberInput("ct_cutoff"),
        "The latest Ct that is positive. It can also be given later.",
      ),
      field(
        "Pool plates",
        select("plate_size", [
          [96, "96 wells"],
          [384, "384 wells"],
        ]),
      ),
      field("Negative control wells", input("negative_control_wells"), "Such as H11, H12."),
      field("Positive control wells", input("positive_control_wells")),
      field(
        "Most pools for one sample",
        numberInput("max_pools_per_sample", { step: 1 }),
        "Fewer means less pipetting.",
      ),
      field(
        "Report a sample when it is",
        select("confidence", [
          [1, "proved by the results"],
          [0.99, "at least 99% certain"],
        ]),
      ),
    ),
  );

/** Sends the form as JSON or, with a sample list, as that file and its options. */
function sender(values, list) {
  const numeric = (name, scale = 1) => values[name] && Number((values[name] / scale).toPrecision(12));
  const assay = { sensitivity: numeric("sensitivity", 100), specificity: numeric("specificity", 100) };
  const options = {
    name: values.name,
    prevalence: numeric("prevalence", 100),
    negative_control_wells: commaList(values.negative_control_wells),
    positive_control_wells: commaList(values.positive_control_wells),
  };
  for (const name of ["max_pool_size", "max_pools_per_sample", "ct_cutoff", "plate_size", "confidence"]) {
    options[name] = numeric(name);
  }
  return (place, label, path, choice) =>
    list
      ? runJob(place, label, `${path}/from-samples`, {
          file: list,
          query: { ...options, ...assay, ...choice },
        })
      : runJob(place, label, path, { json: { ...options, n: numeric("n"), assay, ...choice } });
}
