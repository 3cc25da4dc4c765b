// Talks to the program. Each address is relative, and so carries the token that the page has in its own.

// The program's own answer that it will not do something, as against no answer at all.
class Refusal extends Error {}

async function answerOf(request) {
  const response = await request;
  if (!response.ok) throw new Refusal(await response.text());
  return response.json();
}
const ask = (what, query = {}) => answerOf(fetch(`${what}?${new URLSearchParams(query)}`));
const tell = (what, body = {}) => answerOf(fetch(what, { method: "POST", body: JSON.stringify(body) }));
const reason = error => error instanceof Refusal ? error.message : t("metslint does not answer. It may have been closed.");

function button(className, text, onclick) {
  return Object.assign(make("button", className, text), { type: "button", onclick });
}
