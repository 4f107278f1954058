// The JSON API. The token is kept in memory only.

const ATTEMPTS = 5;
const RETRY_MS = 500;

export const server = { token: "", description: null, onUnauthorized() {}, onDescribed() {} };

async function call(path, init) {
  const headers = { "content-type": "application/json" };
  if (server.token) headers.authorization = `Bearer ${server.token}`;
  for (let attempt = 1; ; attempt++) {
    const response = await fetch(path, { ...init, headers }).catch(() => {
      throw new Error("the server cannot be reached");
    });
    if (response.ok) return response.json();
    if (response.status === 401) {
      server.onUnauthorized();
      throw new Error("the token is missing or wrong");
    }
    if (response.status !== 429 || attempt === ATTEMPTS) {
      const body = await response.json().catch(() => ({}));
      throw new Error(body.error ?? `the server answered ${response.status}`);
    }
    await new Promise((resume) => setTimeout(resume, RETRY_MS * attempt));
  }
}

export async function describe() {
  server.description = await call("v1/describe");
  server.onDescribed(server.description);
}

/** Votes are positions in the description's tags, so it is kept in step with the bundle that answers. */
export async function tag(input, options, signal) {
  const reply = await call("v1/tag", { method: "POST", body: JSON.stringify({ ...input, options }), signal });
  if (reply.bundle !== server.description?.bundle) await describe();
  signal.throwIfAborted();
  return reply;
}

/** A request for sentences of tokens, whose words are kept as they are. */
export const readyWords = (sentences) => ({
  sentences: sentences.map(({ tokens }) => ({ words: tokens.map((token) => token.form) })),
});

export const serves = (mode) => server.description?.modes.includes(mode);

/** The mode that cuts the text, and that the other rows are compared with. */
export const leadingMode = () => server.description.default_mode;

/** The workers that stack and vote hear. */
export const voters = () =>
  server.description.workers.filter(({ role }) => serves("stack") && (role === "stack" || role === "optional"));

/** A label in the chosen column, or in the other if the treebank fills only one. */
export const shown = (label, column) =>
  [label[column], label.xpos, label.upos].find((name) => name && name !== "_") ?? "_";
