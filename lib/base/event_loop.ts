// Waiting for one turn of the event loop, without which Ctrl-C is not heard.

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
