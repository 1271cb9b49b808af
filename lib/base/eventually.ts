// Work that seldom has to wait. A promise for each of 10,000 links would cost more than checking
// them, so the common path returns plain values, and whoever calls it may `await` either kind.

export type Eventually<T> = T | Promise<T>;

/** Like `then`, but at once if the value is at hand. */
export function after<T, U>(
  value: Eventually<T>,
  next: (value: T) => Eventually<U>,
): Eventually<U> {
  return value instanceof Promise ? value.then(next) : next(value);
}

/** Like `try` and `catch`, whether `work` throws or rejects. */
export function attempt<T>(
  work: () => Eventually<T>,
  recover: (error: unknown) => Eventually<T>,
): Eventually<T> {
  try {
    const result = work();
    return result instanceof Promise ? result.catch(recover) : result;
  } catch (error) {
    return recover(error);
  }
}
