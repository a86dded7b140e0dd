// Trying again while the service is away.

const FIRST_WAIT_MS = 500;
const LONGEST_WAIT_MS = 5000;

/** Gives `soon`, which runs `attempt` until it succeeds. Each wait is longer than the last, until `reset`. */
export function patiently(attempt) {
  let wait = FIRST_WAIT_MS;
  let timer;

  function soon() {
    if (timer) return;
    timer = setTimeout(() => {
      timer = undefined;
      attempt().catch(soon);
    }, wait);
    wait = Math.min(2 * wait, LONGEST_WAIT_MS);
  }

  return { soon, reset: () => (wait = FIRST_WAIT_MS) };
}

/** Gives what `ask` gives, however often it fails first. */
export function untilAnswered(ask, onError) {
  return new Promise((resolve) => {
    const attempt = () =>
      ask().then(resolve, (error) => {
        onError(error);
        again.soon();
      });
    const again = patiently(attempt);
    attempt();
  });
}
