// The curl lines that ask what the page shows.

import { byId } from "./dom.js";
import { address } from "./service.js";

/** Takes pairs of a route and its parameters. */
export function showCommands(requests) {
  // The query is percent-encoded, but a path prefix may hold a quote.
  const lines = requests.map((asked) => `curl '${address(...asked).href.replaceAll("'", "%27")}'`).join("\n");
  byId("command").hidden = !lines;
  if (lines === byId("curl").textContent) return;
  byId("copy").textContent = "Copy";
  byId("curl").textContent = lines;
}

byId("copy").addEventListener("click", async ({ target }) => {
  try {
    await navigator.clipboard.writeText(byId("curl").textContent);
    target.textContent = "Copied";
  } catch {
    // Browsers lend the clipboard only to pages on HTTPS or localhost.
    getSelection().selectAllChildren(byId("curl"));
    target.textContent = document.execCommand("copy") ? "Copied" : "Selected";
  }
});
