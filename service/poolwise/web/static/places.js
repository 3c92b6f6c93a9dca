// The page's addresses.

export const stepLink = (plan, step, stage = plan.stages.length) => `#/plans/${plan.id}/${step}/${stage}`;

/** Where the work on a plan stands. */
export function nextStepLink(plan) {
  if (plan.state !== "awaiting_results") return stepLink(plan, "diagnosis");
  const waiting = plan.stages.find((stage) => stage.results_received < stage.tests);
  return stepLink(plan, waiting.results_received ? "results" : "pipette", waiting.number);
}

/** Also loads the screen again if it is already open. */
export function go(link) {
  if (location.hash === link) dispatchEvent(new Event("hashchange"));
  else location.hash = link;
}
