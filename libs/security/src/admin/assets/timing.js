/**
 * Wraps a loader so that a slow answer cannot overwrite that of a later call.
 * @template {unknown[]} Args
 * @template Answer
 * @param {(...args: Args) => Promise<Answer>} load
 * @param {(answer: Answer, ...args: Args) => unknown} onAnswer
 * @param {(error: unknown) => unknown} onError
 * @returns {(...args: Args) => Promise<void>}
 */
export function latestOnly(load, onAnswer, onError) {
  let latest = 0;
  return async (...args) => {
    const call = ++latest;
    try {
      const answer = await load(...args);
      if (call === latest) await onAnswer(answer, ...args);
    } catch (error) {
      if (call === latest) onError(error);
    }
  };
}

/** @param {() => unknown} work */
export function debounced(work) {
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  let timer;
  return () => {
    clearTimeout(timer);
    timer = setTimeout(work, 120);
  };
}
