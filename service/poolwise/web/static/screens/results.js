// Step 3: results from a file or by hand, shown on the plate before they are saved.

import { getAll, post, stagePath } from "../api.js";
import { button, card, fill, h, hint, row } from "../dom.js";
import { discardDraft, draftOf } from "../drafts.js";
import { isExample, simulatedResults } from "../example.js";
import { attempt, field, form, input } from "../forms.js";
import { fitsOnScreen } from "../layout.js";
import { go, stepLink } from "../places.js";
import { count, number } from "../words.js";
import { fileCard } from "./result_file.js";
import { resultPlates } from "./result_plates.js";

export async function resultsStep(plan, stage) {
  const path = `${stagePath(plan, stage)}/results`;
  const draft = draftOf(path);
  const pools = fitsOnScreen(plan, stage) ? (await getAll(path)).items : null;
  const plates = pools && resultPlates(plan, pools, draft, refresh);
  const tally = h("p", { role: "status" });
  const reason = field("Reason for the correction", input("reason", { disabled: true, required: true }));
  const [save, discard] = [
    h("button", { class: "primary" }, "Save results"),
    button("Discard", () => leave("results")),
  ];
  const unmarked = () => pools.filter((pool) => !pool.result && !draft.marks.has(pool.pool));
  const rest = button("", () => mark(unmarked().map(({ pool }) => ({ pool, result: "negative" }))));
  const simulate = button("Fill in simulated results", () =>
    attempt(saving, async () => mark(await simulatedResults(plan, stage))),
  );

  function mark(results) {
    for (const { pool, result } of results) draft.marks.set(pool, { result });
    refresh();
  }

  function refresh() {
    plates?.paint();
    const marks = [...draft.marks.values()];
    const kinds = ["positive", "negative", "invalid"].map(
      (kind) => `${number(marks.filter(({ result }) => result === kind).length)} ${kind}`,
    );
    const saved = `${number(stage.results_received)} of ${count(stage.tests, "pool")} saved.`;
    fill(tally, saved, marks.length > 0 && h("strong", {}, ` Not saved yet: ${kinds.join(", ")}.`));
    save.disabled = discard.disabled = !marks.length;
    // Wells that a file leaves out are missing, so they are not offered as negatives.
    rest.hidden = !pools || Boolean(draft.file) || !unmarked().length;
    if (!rest.hidden) rest.textContent = `Mark ${count(unmarked().length, "empty well")} negative`;
    simulate.hidden = !isExample(plan) || rest.hidden;
  }

  function leave(step) {
    discardDraft(path);
    go(stepLink(plan, step, stage.number));
  }

  async function store(values) {
    const request = draft.file
      ? { file: draft.file, query: { ...draft.rules, ...values } }
      : { json: { results: [...draft.marks].map(([pool, { result }]) => ({ pool, result })), ...values } };
    const answer = await post(path, request).catch((error) => {
      if (error.code === "reason_needed") reason.hidden = reason.querySelector("input").disabled = false;
      throw error;
    });
    leave(answer.missing ? "results" : "diagnosis");
  }

  reason.hidden = true;
  const saving = form(store, tally, reason, row(save, discard, rest, simulate));
  refresh();
  return h(
    "div",
    { class: "beside" },
    card(
      `Results of round ${stage.number}`,
      plates?.element ?? hint("This round is too large for plate maps. Send its results as files."),
      saving,
    ),
    fileCard(plan, stage, path, draft, refresh),
  );
}
