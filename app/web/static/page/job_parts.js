// What the job list and a job's own view both show.

import { h } from "../report/dom.js";
import { call, jobUrl } from "./api.js";
import { ask } from "./dialog.js";
import { isActive } from "./job_events.js";

const STATUSES = {
  queued: "Queued",
  preparing: "Preparing",
  compiling: "Preparing",
  solving: "Solving",
  succeeded: "Done",
  infeasible: "Impossible",
  unsolved: "No schedule",
  cancelled: "Cancelled",
  failed: "Failed",
};
const WHEN = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", hour: "2-digit", minute: "2-digit" });

export const jobLink = (id, point = null, place = "jobs") =>
  `#/${place}/${id}${point === null ? "" : `?point=${point}`}`;

export const jobName = (job, models) => job.name || models.get(job.model).title;

/** When a job was posted is the planner's own affair, so unlike a schedule it is in the browser's zone. */
export const whenText = (iso) => WHEN.format(new Date(iso));

export const stageOf = (job) => (job.status === "running" ? (job.progress.phase ?? "preparing") : job.status);

export const statusBadge = (job) => h("span.status", { "data-status": stageOf(job) }, STATUSES[stageOf(job)]);

export const gapOf = ({ objective, bound }) => (objective > 0 ? Math.max(0, objective - (bound ?? 0)) / objective : 0);

/** Changes exactly when `jobActions` does, so that buttons are not replaced under the pointer. */
export const actionsKey = (job) => `${isActive(job)} ${job.status === "succeeded"}`;

/** `point()` gives the Pareto point on show. */
export function jobActions(job, faults, { name, point = () => null, onStopped, onDeleted }) {
  const stop = async () => {
    await call(jobUrl(job.id, "stop"), { method: "POST" });
    onStopped?.();
  };
  const remove = async () => {
    const body = h("p", {}, h("bdi", {}, name), " and its schedule will be removed for good.");
    if (!(await ask({ title: "Delete this plan?", body, action: "Delete", danger: true }))) return;
    await call(jobUrl(job.id), { method: "DELETE" }).catch((error) => error.status === 404 || Promise.reject(error));
    onDeleted();
  };
  return [
    isActive(job) &&
      faults.button("Stop and keep", stop, { class: "primary", title: "End now and keep the best schedule so far" }),
    job.status === "succeeded" &&
      faults.button("Run again", () => (location.hash = jobLink(job.id, point(), "again")), {
        title: "Search on from this schedule",
      }),
    faults.button("Delete", remove),
  ];
}
