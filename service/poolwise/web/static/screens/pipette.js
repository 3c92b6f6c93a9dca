// Step 2: which sample goes into which pool.

import { download, stagePath } from "../api.js";
import { button, card, figures, fill, h, hint, notices, row } from "../dom.js";
import { field, form, input, numberInput, select } from "../forms.js";
import { ASSUMED_SOURCES, fitsOnScreen, loadLayout } from "../layout.js";
import { stepLink } from "../places.js";
import { fits96, groupBy, plateMap, poolPlates, wellButton } from "../plate.js";
import { count, number } from "../words.js";

const FILES = [
  ["csv", "CSV (Hamilton, Biomek)"],
  ["tecan", "Tecan"],
  ["echo", "Echo"],
  ["ot2", "Opentrons OT-2"],
  ["flex", "Opentrons Flex"],
  ["pools", "List of samples and pools"],
];

export async function pipetteStep(plan, stage) {
  const warnings = stage.number === 1 && notices(plan.warnings);
  const onward = h(
    "a",
    { class: "button primary", href: stepLink(plan, "results", stage.number) },
    "Enter results",
  );
  if (!fitsOnScreen(plan, stage)) {
    const sizes = figures(
      [number(plan.n), "Samples"],
      [number(stage.tests), "Pools"],
      [number(stage.max_pool_size), "Largest pool"],
    );
    const why = hint("This round is too large for plate maps. Download it for a robot.");
    return [warnings, card(`Round ${stage.number}`, sizes, why, onward), worklistCard(plan, stage)];
  }
  const layout = await loadLayout(plan, stage);
  const title = `Round ${stage.number}: ${count(layout.samples.length, "sample")} into ${count(stage.tests, "pool")}, in ${count(layout.transfers, "step")}`;
  const sheet = h("a", { class: "button", href: stepLink(plan, "sheet", stage.number) }, "Pipetting sheet");
  return [
    warnings,
    card(
      title,
      maps(plan, layout),
      layout.sources.sources_assumed && hint(ASSUMED_SOURCES),
      row(sheet, onward),
    ),
    worklistCard(plan, stage),
  ];
}

function maps(plan, { pools, samples, sources }) {
  const wells = new Map();
  const wellOf = (item, label) =>
    wells
      .set(
        item,
        wellButton(label, () => choose(item)),
      )
      .get(item);
  const detail = h(
    "div",
    { class: "detail", "aria-live": "polite" },
    "Choose a sample to light up its pools, or a pool to list its samples.",
  );
  const size = sources.items.every((sample) => fits96(sample.source_well)) ? 96 : 384;
  const racks = new Map(
    [...groupBy(samples, (sample) => sample.source_plate)].map(([name, itsSamples]) => {
      const itsWells = itsSamples.map((each) => [
        each.source_well,
        wellOf(each, `${each.source_well}: sample ${each.id}`),
      ]);
      return [name, plateMap(`Sample plate: ${name}`, size, new Map(itsWells))];
    }),
  );
  const rack = h("div");
  const rackChoice = select(
    "rack",
    [...racks.keys()].map((name) => [name, name]),
    { onchange: () => showRack(rackChoice.value) },
  );
  const showRack = (name) => fill(rack, racks.get((rackChoice.value = name)));

  function choose(item) {
    const partners = new Set(item.partners);
    for (const [each, well] of wells) {
      well.classList.toggle("lit", partners.has(each));
      well.ariaPressed = String(each === item);
    }
    if (item.source_plate && item.source_plate !== rackChoice.value) showRack(item.source_plate);
    fill(detail, item.source_plate ? describeSample(item, choose) : describePool(item, choose));
  }

  function find({ sample: id }) {
    const sample = samples.find((each) => each.id === id);
    if (!sample) throw new Error(`This round has no sample “${id}”.`);
    choose(sample);
  }

  showRack(samples[0].source_plate);
  const finder = row(
    field("Find a sample", input("sample", { required: true })),
    h("button", {}, "Find"),
    racks.size > 1 && field("Sample plate", rackChoice),
  );
  const poolMaps = poolPlates(plan, pools, (pool) => wellOf(pool, `${pool.well}: pool ${pool.id}`));
  return [form(find, finder), detail, h("div", { class: "plates" }, rack, poolMaps)];
}

const describeSample = (sample, choose) => [
  h(
    "p",
    {},
    "Sample ",
    h("strong", {}, sample.id),
    ` (${sample.source_plate}, ${sample.source_well}) goes into ${count(sample.partners.length, "pool")}:`,
  ),
  chips(sample.partners, (pool) => `${pool.place} (${pool.id})`, choose),
];

const describePool = (pool, choose) => [
  h(
    "p",
    {},
    "Pool ",
    h("strong", {}, pool.id),
    ` (plate ${pool.plate}, ${pool.well}) holds ${count(pool.partners.length, "sample")}:`,
  ),
  chips(pool.partners, (sample) => sample.id, choose),
];

const chips = (items, labelOf, choose) =>
  h(
    "div",
    { class: "chips" },
    items.map((item) => button(labelOf(item), () => choose(item))),
  );

function worklistCard(plan, stage) {
  const said = h("div", { "aria-live": "polite" });

  async function save({ format, ...volumes }) {
    fill(said);
    const path = stagePath(plan, stage);
    const robot = ["ot2", "flex"].includes(format) ? { format: "opentrons", robot: format } : { format };
    const warnings = await (format === "pools"
      ? download(`${path}/pools`, { format: "csv" })
      : download(`${path}/worklist`, { ...robot, ...volumes }));
    fill(said, notices(warnings));
  }

  const volume = (label, name) => field(`${label} (µL)`, numberInput(name, { placeholder: "automatic" }));
  const fields = row(
    field("File", select("format", FILES)),
    volume("Transfer", "transfer_volume"),
    volume("In each sample", "sample_volume"),
    volume("A well takes", "well_volume"),
    h("button", {}, "Download worklist"),
  );
  return card("For a robot", form(save, fields), said);
}
