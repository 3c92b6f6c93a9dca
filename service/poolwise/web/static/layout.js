// Which samples go where in one stage.

import { getAll, planPath, stagePath } from "./api.js";

const MOST_SAMPLES = 10_000;
const MOST_POOLS = 2000;
const MOST_TRANSFERS = 200_000;

export const fitsOnScreen = (plan, stage) =>
  plan.n <= MOST_SAMPLES && stage.tests <= MOST_POOLS && stage.tests * stage.max_pool_size <= MOST_TRANSFERS;

/** Pools and the samples that this stage uses, each with a list of the others as `partners`. */
export async function loadLayout(plan, stage) {
  const [sources, { items: pools }] = await Promise.all([
    getAll(`${planPath(plan)}/samples`),
    getAll(`${stagePath(plan, stage)}/pools`),
  ]);
  const byId = new Map(sources.items.map((sample) => [sample.id, { ...sample, partners: [] }]));
  const severalPlates = pools.at(-1).plate > 1;
  for (const pool of pools) {
    pool.place = severalPlates ? `${pool.plate}:${pool.well}` : pool.well;
    pool.partners = pool.samples.map((id) => byId.get(id));
    for (const sample of pool.partners) sample.partners.push(pool);
  }
  const samples = [...byId.values()].filter((sample) => sample.partners.length);
  const transfers = pools.reduce((sum, pool) => sum + pool.samples.length, 0);
  return { pools, samples, transfers, severalPlates, sources };
}

export const ASSUMED_SOURCES =
  "This plan has no sample positions, so the samples are taken to fill 96-well plates in order, along the rows.";
