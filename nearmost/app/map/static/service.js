// Requests to the service, by addresses relative to the page, so that a path prefix is kept.

export function address(route, parameters = {}) {
  const url = new URL(route, document.baseURI);
  for (const [name, values] of Object.entries(parameters)) {
    for (const value of [values ?? []].flat()) url.searchParams.append(name, value);
  }
  return url;
}

// What a service that is starting or busy answers, or a proxy in its place.
const PASSING_STATUSES = [429, 502, 503, 504];

/**
 * Gives the reply's body, as its method `read` does. Rejects with an Error that has the `code` and `suggestions` of the
 * service's reply, and `mayPass` if the same request may succeed later.
 */
export async function get(route, parameters, signal, read = "json") {
  const cutOff = (error) => {
    throw signal?.aborted ? error : Object.assign(new Error("The service cannot be reached."), { mayPass: true });
  };
  const reply = await fetch(address(route, parameters), { signal }).catch(cutOff);
  if (reply.ok) return reply[read]().catch(cutOff);
  // A proxy in between may answer with a page of its own.
  const problem = await reply.json().catch(() => ({}));
  const error = new Error(problem.detail ?? `The service answered with status ${reply.status}.`);
  throw Object.assign(error, { code: problem.code, suggestions: problem.suggestions, mayPass: PASSING_STATUSES.includes(reply.status) });
}

/** Gives a `get` that cancels its previous call, so that a late reply never replaces a newer. `onReply` may ask on with the signal. */
export function latestOnly(onReply, onError) {
  let controller;
  const cancel = () => controller?.abort();
  async function ask(route, parameters) {
    cancel();
    const { signal } = (controller = new AbortController());
    try {
      const body = await get(route, parameters, signal);
      if (!signal.aborted) await onReply(body, signal);
    } catch (error) {
      if (!signal.aborted) onError(error);
    }
  }
  return { ask, cancel };
}
