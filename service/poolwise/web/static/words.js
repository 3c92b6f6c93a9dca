// The API's names and numbers, in a lab's words.

import { h } from "./dom.js";

const DESIGNS = {
  spatially_coupled: "Spatially coupled",
  constant_column: "Random pools",
  balanced: "Balanced",
  dorfman: "Simple pools (Dorfman)",
  array: "Rows and columns",
  individual: "Each sample alone",
  custom: "The lab's own pools",
};

export const STATES = {
  awaiting_results: "Awaiting results",
  needs_retest: "Needs a retest",
  complete: "Complete",
};

// Every result has a sign as well as a colour.
export const SIGNS = { positive: "+", negative: "−", invalid: "×", inconclusive: "?" };

export const designName = (design) => DESIGNS[design] ?? design;

export const number = (value) => Math.round(value).toLocaleString("en");

export const count = (value, noun) => `${number(value)} ${noun}${Math.round(value) === 1 ? "" : "s"}`;

/** Rounded down, so that 99.7% never reads as certain. */
export const percent = (share) => `${Math.floor(share * 100 + 1e-9)}%`;

export const moment = (text) =>
  new Date(text).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "short" });

export const planName = (plan) => plan.name ?? `Plan of ${moment(plan.created_at)}`;

export const isPresumptive = (status, basis) => status === "positive" && basis !== "tested_alone";

export const badge = (result) =>
  h("span", { class: `badge ${result ?? "missing"}` }, result ? `${SIGNS[result]} ${result}` : "no result");

export const stateBadge = (plan) => h("span", { class: `badge ${plan.state}` }, STATES[plan.state]);
