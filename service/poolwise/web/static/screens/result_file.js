// Reads an instrument's file into the draft, without saving it.

import { post } from "../api.js";
import { card, fill, h, notices, row } from "../dom.js";
import { attempt, commaList, entries, field, form, input, numberInput, select } from "../forms.js";
import { count } from "../words.js";

const MOST_LISTED = 100;

export function fileCard(plan, stage, path, draft, changed) {
  let file = draft.file;
  let tried = {};
  const report = h("div", { "aria-live": "polite" }, draft.file && describe(draft.file, draft.answer));
  const picker = h("input", { type: "file", "data-file": true, onchange: () => take(picker.files[0]) });
  const zone = field("Drop the instrument's export here, or choose it", picker);
  zone.classList.add("drop");
  zone.addEventListener("drop", (event) => take(event.dataTransfer.files[0]));

  async function take(chosen) {
    if (!chosen) return;
    // A copy, so that what is saved is what was shown, even if the file changes on disk.
    file = new File([await chosen.arrayBuffer()], chosen.name);
    picker.value = "";
    readIfChanged();
  }

  // What is on the plate must follow from the file and the rules that are on the screen.
  async function readIfChanged() {
    const values = entries(reading);
    if (
      !file ||
      reading.ariaBusy === "true" ||
      (tried.file === file && tried.rules === JSON.stringify(values))
    )
      return;
    await attempt(reading, () => read(values));
    readIfChanged();
  }

  async function read(values) {
    if (!file) throw new Error("Choose a file first.");
    tried = { file, rules: JSON.stringify(values) };
    const [sent, rules] = [file, { ...values, target: commaList(values.target) }];
    if (draft.file) Object.assign(draft, { marks: new Map(), file: null });
    fill(report, h("p", {}, "Not read: ", h("strong", {}, sent.name)));
    changed();
    // The reason lets a correction be previewed. Saving asks for the real one.
    const answer = await post(path, { file: sent, query: { ...rules, dry_run: true, reason: "preview" } });
    if (!answer.file) throw new Error("This is JSON. Send a table, or the instrument's export.");
    Object.assign(draft, {
      file: sent,
      rules,
      answer,
      marks: new Map(answer.file.matched.map((match) => [match.pool, match])),
    });
    fill(report, describe(sent, answer));
    changed();
  }

  const reading = form(
    read,
    zone,
    ruleFields(plan, stage, { ...plan, ...draft.rules }),
    row(h("button", {}, "Read again")),
  );
  reading.addEventListener("change", (event) => event.target !== picker && readIfChanged());
  return card("From a file", reading, report);
}

function ruleFields(plan, stage, rules) {
  const controls = plan.negative_control_wells.length + plan.positive_control_wells.length;
  const plates = Array.from({ length: Math.ceil(stage.tests / (plan.plate_size - controls)) }, (_, index) => [
    index + 1,
    index + 1,
  ]);
  const plate = select("plate", [["", "As the file says"], ...plates]);
  plate.value = rules.plate ?? "";
  return h(
    "div",
    { class: "fields narrow" },
    plates.length > 1 && field("Plate", plate),
    field("Ct cutoff", numberInput("ct_cutoff", { value: rules.ct_cutoff })),
    field("Grey zone end", numberInput("ct_grey_zone_end", { value: rules.ct_grey_zone_end })),
    field("Targets", input("target", { value: rules.target?.join(", ") })),
    field("Internal control", input("internal_control", { value: rules.internal_control })),
  );
}

function describe(file, { file: { format, matched, ignored }, warnings }) {
  const invalid = matched
    .filter((match) => match.reason)
    .map((match) => `${match.well} (${match.pool}): ${match.reason}`);
  const skipped = ignored.map((entry) => `${entry.well ?? `Row ${entry.row}`}: ${entry.reason}`);
  return [
    h(
      "p",
      {},
      h("strong", {}, file.name),
      ` was read as ${format.replaceAll("_", " ")}: ${count(matched.length, "pool")}.`,
    ),
    notices(warnings),
    listed(`${invalid.length} invalid`, invalid, true),
    listed(`${skipped.length} ignored`, skipped, false),
  ];
}

const listed = (summary, lines, open) =>
  lines.length > 0 &&
  h(
    "details",
    { open },
    h("summary", {}, summary),
    h(
      "ul",
      {},
      lines.slice(0, MOST_LISTED).map((line) => h("li", {}, line)),
    ),
  );
