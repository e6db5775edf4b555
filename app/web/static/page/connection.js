// The banner that says when the service is out of reach, and the waiting that goes with it.

const banner = document.getElementById("connection");

export const RETRY_MS = 1000;

export function connectionLost(reason = "The connection to the service is lost.") {
  const text = `${reason} Trying again…`;
  if (banner.textContent !== text) banner.textContent = text;
  banner.hidden = false;
}

export function connectionBack() {
  banner.hidden = true;
}

/** Rejects if the signal aborts, so that a loop ends with its view. */
export async function pause(milliseconds, signal) {
  await new Promise((resolve) => setTimeout(resolve, milliseconds));
  signal?.throwIfAborted();
}
