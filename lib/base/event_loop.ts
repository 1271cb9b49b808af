// Ways to wait that let Ctrl-C be heard, which takes a turn of the event loop.

/** A message, since a process's first timer loads modules that cost a fifth of its start-up. */
export function nextTurn(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = () => {
      port1.close();
      port2.close();
      resolve();
    };
    port2.postMessage(undefined);
  });
}

/** However often it is called in one turn of the event loop, `work` runs once, in the next. */
export function oncePerTurn(work: () => void): () => Promise<void> {
  let turn: Promise<void> | undefined;
  return () =>
    turn ??= nextTurn().then(() => {
      turn = undefined;
      work();
    });
}

/** Waits for whichever comes first. */
export function abortOrTimeOut(signal: AbortSignal, milliseconds: number): Promise<void> {
  const { promise, resolve } = Promise.withResolvers<void>();
  const finish = () => resolve();
  const timer = setTimeout(finish, signal.aborted ? 0 : milliseconds);
  signal.addEventListener("abort", finish);
  return promise.finally(() => {
    clearTimeout(timer);
    signal.removeEventListener("abort", finish);
  });
}

const CALLS_PER_YIELD = 4096;

/** Makes a function for long loops to await. Now and then it waits a turn. */
export function yielder(): () => Promise<void> | undefined {
  let calls = 0;
  let pause: Promise<void> | undefined;
  return () => {
    if (++calls % CALLS_PER_YIELD !== 0) return pause;
    return pause ??= nextTurn().then(() => pause = undefined);
  };
}
