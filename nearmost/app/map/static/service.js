// Requests to the service, by addresses relative to the page, so that a path prefix is kept.

export function address(route, parameters = {}) {
  const url = new URL(route, document.baseURI);
  for (const [name, values] of Object.entries(parameters)) {
    for (const value of [values ?? []].flat()) url.searchParams.append(name, value);
  }
  return url;
}

/** Rejects with an Error that has the `code` and `suggestions` of the service's reply. */
export async function request(route, parameters, signal) {
  const reply = await fetch(address(route, parameters), { signal }).catch((error) => {
    throw signal?.aborted ? error : new Error("The service cannot be reached. Is it still running?");
  });
  if (reply.ok) return reply;
  // A proxy in between may answer with a page of its own.
  const problem = await reply.json().catch(() => ({}));
  const error = new Error(problem.detail ?? `The service answered with status ${reply.status}.`);
  throw Object.assign(error, { code: problem.code, suggestions: problem.suggestions });
}

export const get = async (...asked) => (await request(...asked)).json();

/** Gives a `get` that cancels its previous call, so that a late reply never replaces a newer. */
export function latestOnly(onReply, onError) {
  let controller;
  const cancel = () => controller?.abort();
  async function ask(route, parameters) {
    cancel();
    const { signal } = (controller = new AbortController());
    try {
      const body = await get(route, parameters, signal);
      if (!signal.aborted) onReply(body, parameters);
    } catch (error) {
      if (!signal.aborted) onError(error);
    }
  }
  return { ask, cancel };
}
