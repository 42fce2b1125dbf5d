// Every request to the service. Paths are relative, so the page also works under a proxy's prefix.

import { keyHeaders } from "./key.js";

/** A failure to tell the user of. `code` is the service's, where it gave one. */
export class ServiceError extends Error {
  constructor(code, message) {
    super(message);
    this.code = code;
  }
}

export async function listMatrices(signal) {
  const matrices = [];
  for (let after = ""; after !== null;) {
    const page = await call(`v1/matrices?${new URLSearchParams({ after, limit: 1000 })}`, signal);
    matrices.push(...page.matrices);
    after = page.next;
  }
  return matrices;
}

export const describe = (name, signal) => call(pathOf(name), signal);

export const getPattern = (name, query, signal) =>
  call(`${pathOf(name)}/pattern?${new URLSearchParams(query)}`, signal);

export const predict = async (name, targets, options, signal) =>
  (await call(`${pathOf(name)}/predictions`, signal, { targets, ...options })).predictions;

export const recommend = async (name, wish, signal) =>
  (await call(`${pathOf(name)}/recommendations`, signal, wish)).predictions;

export const estimateEffects = (name, wish, signal) => call(`${pathOf(name)}/effects`, signal, wish);

export const getFeed = (name, wish, signal) => call(`${pathOf(name)}/feed`, signal, wish);

export function getSimilar(name, wish, labels, signal) {
  const query = new URLSearchParams([...Object.entries(wish), ...labels.map((label) => ["labels", label])]);
  return call(`${pathOf(name)}/similar?${query}`, signal);
}

export const findColumns = async (name, query, signal) => ({
  items: (await call(`${pathOf(name)}/columns?${new URLSearchParams(query)}`, signal)).columns,
});

/** From a column to its title, or null. Long ids take several requests, as a proxy limits an address. */
export async function getTitles(name, columns, signal) {
  const queries = [];
  for (const column of new Set(columns)) {
    if (!queries.length || String(queries.at(-1)).length > LONG_QUERY) queries.push(new URLSearchParams());
    queries.at(-1).append("column", column);
  }
  const answers = await Promise.all(queries.map((query) => findColumns(name, query, signal)));
  return new Map(answers.flatMap(({ items }) => items.map(({ column, title }) => [column, title])));
}

/** Uses XMLHttpRequest, as fetch cannot tell how much has been sent. */
export function upload(name, file, query, mayReplace, signal, onProgress) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest();
    request.open("PUT", `${pathOf(name)}?${query}`);
    for (const header of Object.entries(keyHeaders())) request.setRequestHeader(...header);
    if (!mayReplace) request.setRequestHeader("If-None-Match", "*");
    request.responseType = "json";
    request.upload.onprogress = ({ loaded, total }) => onProgress(total ? loaded / total : 1);
    request.onload = () => resolve(request);
    request.onerror = () => reject(new ServiceError("unreachable", CUT_OFF));
    request.onabort = () => reject(signal.reason);
    signal.addEventListener("abort", () => request.abort());
    request.send(file);
  }).then(({ status, response }) => accepted(status, response));
}

const LONG_QUERY = 2000;
const UNREACHABLE = "The service does not answer. Check that it is running and can be reached.";
const CUT_OFF =
  "The upload was cut off. Check that the service is running. If the file has changed, choose it again.";

const pathOf = (name) => `v1/matrices/${encodeURIComponent(name)}`;

/** Never returns once `signal` is aborted, so that an outdated answer cannot be shown. */
async function call(path, signal, body) {
  const request = { signal, headers: keyHeaders(), cache: "no-store" };
  if (body) {
    Object.assign(request, { method: "POST", body: JSON.stringify(body) });
    request.headers["Content-Type"] = "application/json";
  }
  const response = await fetch(path, request).catch(() => null);
  const content = await response?.json().catch(() => null);
  signal.throwIfAborted();
  if (!response) throw new ServiceError("unreachable", UNREACHABLE);
  return accepted(response.status, content);
}

function accepted(status, content) {
  if (status < 300 && content) return content;
  if (content?.code) throw new ServiceError(content.code, content.detail);
  throw new ServiceError(
    "unreadable",
    `The answer (HTTP ${status}) is not the service's. It may be down behind a proxy.`,
  );
}
