// Calls to the server. Their addresses are relative, since the first part of the page's own is its secret.

export class Refusal extends Error {
  /**
   * @param {string} message A sentence to show.
   * @param {string} code The server's, or `offline`.
   */
  constructor(message, code) {
    super(message);
    this.code = code;
  }
}

/**
 * A GET, or with a body a POST.
 * @param {string} path
 * @param {object} [body]
 * @returns {Promise<any>}
 */
export async function call(path, body) {
  const post = { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`api/${path}`, body ? post : { cache: "no-store" }).catch(() => null);
  if (!response) throw new Refusal("The editor does not answer, so nothing was done.", "offline");
  const content = await response.json().catch(() => null);
  if (response.ok && content) return content;
  throw new Refusal(content?.error ?? `The editor answered with status ${response.status}.`, content?.code ?? "failed");
}
