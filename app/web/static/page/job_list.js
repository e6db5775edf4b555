// The live list of jobs.

import { button, fill, h } from "../report/dom.js";
import { number, percent } from "../report/format.js";
import { poll } from "./api.js";
import { pause } from "./connection.js";
import { Faults } from "./faults.js";
import { isActive } from "./job_events.js";
import { actionsKey, gapOf, jobActions, jobLink, jobName, statusBadge, whenText } from "./job_parts.js";

const PAGE = 20;
const [BUSY_POLL_MS, IDLE_POLL_MS] = [1000, 3000];

export function jobList(models, signal) {
  const faults = new Faults();
  const body = h("tbody");
  const heads = [
    ["th", "Plan"],
    ["th", "Status"],
    ["th.numeric", "Objective"],
    ["th.numeric", "Gap"],
    ["th.numeric", "Created"],
    ["th", h("span.unseen", {}, "Actions")],
  ];
  const table = h(
    "table.jobs",
    { hidden: true },
    h(
      "thead",
      {},
      h(
        "tr",
        {},
        heads.map(([cell, title]) => h(cell, { scope: "col" }, title)),
      ),
    ),
    body,
  );
  const empty = h("p.empty", { hidden: true }, "No plans yet. Run an example to see one.");
  const older = button("Show older", () => (pages++, refreshNow()), { hidden: true });
  let [rows, pages, asked] = [new Map(), 1, 0];

  async function refresh() {
    const turn = ++asked;
    const { jobs, more } = await newestJobs(pages, signal);
    if (turn !== asked) return jobs;
    rows = new Map(jobs.map((job) => [job.id, rows.get(job.id) ?? jobRow(job, models, faults, refreshNow)]));
    for (const job of jobs) rows.get(job.id).update(job);
    const elements = [...rows.values()].map((row) => row.element);
    if (elements.length !== body.children.length || elements.some((row, index) => row !== body.children[index]))
      fill(body, elements);
    [table.hidden, empty.hidden, older.hidden] = [!jobs.length, jobs.length > 0, !more];
    return jobs;
  }

  const refreshNow = () => faults.guard(refresh);
  faults.guard(async () => {
    for (;;) await pause((await refresh()).some(isActive) ? BUSY_POLL_MS : IDLE_POLL_MS, signal);
  });
  return h(
    "section.card",
    { "aria-label": "Plans" },
    h("h2", {}, "Plans"),
    faults.element,
    h("div.scrolls", {}, table),
    empty,
    older,
  );
}

async function newestJobs(pages, signal) {
  const jobs = [];
  let cursor = "";
  for (let page = 0; page < pages && cursor !== null; page++) {
    const reply = await poll(`v1/jobs?limit=${PAGE}${cursor && `&cursor=${encodeURIComponent(cursor)}`}`, signal);
    jobs.push(...reply.jobs);
    cursor = reply.next_cursor;
  }
  return { jobs, more: cursor !== null };
}

function jobRow(first, models, faults, onChange) {
  const name = jobName(first, models);
  const [status, objective, gap, actions] = [h("td"), h("td.numeric"), h("td.numeric"), h("div.actions")];
  const title = h(
    "td",
    {},
    h("a", { href: jobLink(first.id) }, h("bdi", {}, name)),
    h("div.hint", {}, models.get(first.model).title),
  );
  const element = h(
    "tr",
    {},
    title,
    status,
    objective,
    gap,
    h("td.numeric", {}, whenText(first.created_at)),
    h("td", {}, actions),
  );
  let shownActions;

  function update(job) {
    fill(status, statusBadge(job), job.status === "running" && h("progress", { value: job.progress.fraction }));
    fill(objective, number(job.progress.objective));
    fill(gap, job.progress.objective === null ? "–" : percent(gapOf(job.progress)));
    if (shownActions !== actionsKey(job))
      fill(actions, jobActions(job, faults, { name, onStopped: onChange, onDeleted: onChange }));
    shownActions = actionsKey(job);
  }

  return { element, update };
}
