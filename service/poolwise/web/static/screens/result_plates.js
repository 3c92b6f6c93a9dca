// The plates on which results are shown and entered.

import { fill, h, hint } from "../dom.js";
import { poolPlates, wellButton } from "../plate.js";
import { SIGNS, badge } from "../words.js";

const CYCLE = ["positive", "negative", "invalid"];
const KEYS = { "+": "positive", p: "positive", "-": "negative", n: "negative", x: "invalid" };

export function resultPlates(plan, pools, draft, changed) {
  const wells = new Map();
  const help = hint();

  function set(pool, result) {
    // A file is stored as it is, so what is saved must be what it says.
    if (draft.file) return;
    if (!result || result === pool.result) draft.marks.delete(pool.pool);
    else draft.marks.set(pool.pool, { result });
    changed();
  }

  function wellOf(pool) {
    const others = CYCLE.filter((result) => result !== pool.result);
    const well = wellButton("", () =>
      set(pool, others[others.indexOf(draft.marks.get(pool.pool)?.result) + 1]),
    );
    well.addEventListener("keydown", (event) => {
      if (KEYS[event.key] && !event.ctrlKey && !event.metaKey) set(pool, KEYS[event.key]);
    });
    return wells.set(pool, well).get(pool);
  }

  function paint() {
    for (const [pool, well] of wells) {
      const mark = draft.marks.get(pool.pool);
      const { result, ct } = mark ?? pool;
      const facts = [result ?? "no result", ct && `Ct ${ct.toFixed(1)}`, mark && "not saved"].filter(Boolean);
      well.className = `well ${result ?? "missing"} ${mark ? "unsaved" : ""}`;
      well.title = well.ariaLabel = `${pool.well}: pool ${pool.pool}, ${facts.join(", ")}`;
      fill(well, SIGNS[result], ct ? h("small", {}, ct.toFixed(1)) : null);
    }
    help.textContent = draft.file
      ? "This is what the file says. Check it, then save. To change a well, save or discard first."
      : "Click a well to step through positive, negative and invalid. Or use the arrow keys, and +, − and x.";
  }

  const legend = h(
    "p",
    { class: "legend" },
    [...CYCLE, null].map(badge),
    h("span", { class: "badge unsaved" }, "dashed: not saved"),
  );
  return { paint, element: [help, h("div", { class: "plates" }, poolPlates(plan, pools, wellOf)), legend] };
}
