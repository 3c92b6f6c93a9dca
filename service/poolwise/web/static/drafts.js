// Results that were entered but not saved. They outlast a look at another screen.

const drafts = new Map();

/** `marks` maps pool ids to `{result, ct}`. `file` is set if they were read from one. */
export function draftOf(path) {
  if (!drafts.has(path)) drafts.set(path, { marks: new Map(), file: null });
  return drafts.get(path);
}

export const discardDraft = (path) => drafts.delete(path);

addEventListener("beforeunload", (event) => {
  if ([...drafts.values()].some((draft) => draft.marks.size)) event.preventDefault();
});
