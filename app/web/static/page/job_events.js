// A job as it changes. `EventSource` cannot send a key in a header, so the stream is read with `fetch`.

import { call, jobUrl, poll } from "./api.js";
import { RETRY_MS, pause } from "./connection.js";

/** The service sends something at least every 15 seconds. */
const LONGEST_SILENCE_MS = 35_000;
const ENDED_POLL_MS = 4000;

export const isActive = (job) => job.status === "queued" || job.status === "running";

/** Yields the job at each change. Goes on until the signal aborts, or the job is deleted, which is a 404. */
export async function* jobChanges(id, signal) {
  let job = await poll(jobUrl(id), signal);
  yield job;
  while (isActive(job)) {
    const stream = await call(jobUrl(id, "events"), { signal, read: (reply) => reply.body });
    for await (job of events(stream)) yield job;
    if (isActive(job)) await pause(RETRY_MS / 2, signal);
  }
  // It no longer changes, but the page should still say when the service, or the job, is gone.
  for (;;) {
    await pause(ENDED_POLL_MS, signal);
    await poll(jobUrl(id), signal);
  }
}

/** Ends, without an error, when the stream closes, breaks or falls silent. */
async function* events(stream) {
  const reader = stream.pipeThrough(new TextDecoderStream()).getReader();
  for (let pending = ""; ;) {
    const watchdog = setTimeout(() => reader.cancel(), LONGEST_SILENCE_MS);
    const { done, value } = await reader.read().catch(() => ({ done: true }));
    clearTimeout(watchdog);
    if (done) return;
    const lines = (pending + value).split("\n");
    pending = lines.pop();
    for (const line of lines) if (line.startsWith("data:")) yield JSON.parse(line.slice("data:".length));
  }
}
