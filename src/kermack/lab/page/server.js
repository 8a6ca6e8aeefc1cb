// Talking to the server. Every failure comes back as `{error}`, like a fault in the model.

export const token = new URLSearchParams(location.search).get("token") ?? "";

/** The catalogue, the limits and the Russian words, once `greet` is done. */
export const lab = { russian: {} };

export const failure = (message, hint = "") => ({ error: { message, hint } });

export async function call(path, options = {}) {
  try {
    const headers = { authorization: `Bearer ${encodeURIComponent(token)}` };
    const response = await fetch(`/api/${path}`, { ...options, headers });
    const answer = response.ok ? await response.json() : failure(await response.text());
    Object.assign(lab.russian, (answer.error ?? answer).russian);
    return answer;
  } catch {
    return { error: options.signal?.aborted ? { cancelled: true } : { unanswered: true } };
  }
}

export const ask = (job, body, signal) => call(job, { method: "POST", body: JSON.stringify(body), signal });

export const upload = (file) => call("upload", { method: "POST", body: file });

export async function greet() {
  return Object.assign(lab, await call("hello"));
}

export function bytes(base64) {
  const text = atob(base64);
  const found = new Uint8Array(text.length);
  for (let k = 0; k < text.length; k++) found[k] = text.charCodeAt(k);
  return found;
}

export const numbers = (base64) => new Float64Array(bytes(base64).buffer);
