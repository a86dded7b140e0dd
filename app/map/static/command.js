// The curl line that asks what the page shows.

import { byId } from "./dom.js";
import { address } from "./service.js";

export function showCommand(question) {
  byId("command").hidden = !question;
  byId("copy").textContent = "Copy";
  if (!question) return;
  // The query is percent-encoded, but a path prefix may hold a quote.
  const url = address("nearest", question).href.replaceAll("'", "%27");
  byId("curl").textContent = `curl '${url}'`;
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
