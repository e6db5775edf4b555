// One job: its status and buttons, and its best schedule, kept up to date while it solves.

import { fill, h } from "../report/dom.js";
import { download, jobUrl } from "./api.js";
import { Faults } from "./faults.js";
import { isActive, jobChanges } from "./job_events.js";
import { actionsKey, jobActions, jobName, stageOf, statusBadge, whenText } from "./job_parts.js";
import { LiveReport } from "./live_report.js";

const FORMATS = { xlsx: "Excel", csv: "CSV", svg: "SVG", html: "HTML" };
const WITHOUT_SCHEDULE = {
  queued: "Waiting for a free worker.",
  preparing: "Reading the plan.",
  compiling:
    "Preparing the solver. This happens once for each kind of plan, can take a minute, and uses none of the time limit.",
  solving: "Looking for a first schedule.",
  infeasible: "No schedule can keep every rule.",
  unsolved: "Time ran out before a schedule was found. Try a longer time limit, or the method auto.",
  cancelled: "Stopped before a schedule was found.",
  failed: "The service failed on this plan. The fault is not in your data.",
};

export class JobView {
  #faults = new Faults();
  #heading = h("div.heading");
  #status = h("span");
  #actions = h("div.actions");
  #exports = h("span.joined", { role: "group", "aria-label": "Export", hidden: true });
  #progress = h("progress.wide", { "aria-label": "Share of the time limit used", hidden: true });
  #message = h("div.slot");
  #body = h("div.slot");
  #shownActions;
  #point;
  #report;
  #name;

  constructor({ id, point }, models, signal) {
    [this.id, this.#point] = [id, point];
    const header = h(
      "header.job",
      {},
      this.#heading,
      h("div.actions", {}, this.#exports, this.#actions),
      this.#progress,
    );
    this.element = h("div.stack", {}, header, this.#faults.element, this.#message, this.#body);
    this.#faults.guard(() => this.#follow(models, signal));
  }

  choosePoint(point) {
    this.#point = point;
    this.#faults.clear();
    this.#report?.choosePoint(point);
  }

  async #follow(models, signal) {
    try {
      for await (const job of jobChanges(this.id, signal)) {
        if (!this.#report) this.#begin(job, models, signal);
        this.#update(job);
      }
    } catch (error) {
      if (error.status !== 404) throw error;
      const back = h("a", { href: "#/" }, "See all plans");
      fill(this.element, h("p.card.waiting", {}, "There is no such plan. It may have been deleted. ", back));
    }
  }

  #begin(job, models, signal) {
    const model = models.get(job.model);
    this.#name = jobName(job, models);
    document.title = `${this.#name} · Taktline`;
    const about = h("p.hint", {}, `${model.title} · created ${whenText(job.created_at)}`);
    fill(this.#heading, h("h1", {}, h("bdi", {}, this.#name)), this.#status, about);
    fill(
      this.#exports,
      Object.entries(FORMATS).map(([format, label]) =>
        this.#faults.button(label, () => this.#export(format), { title: `Download as ${label}` }),
      ),
    );
    this.#report = new LiveReport(this.#body, { id: this.id, point: this.#point }, model, this.#faults, signal);
  }

  #update(job) {
    const hasSchedule = job.progress.objective !== null;
    fill(this.#status, statusBadge(job));
    this.#exports.hidden = !hasSchedule;
    this.#progress.hidden = !isActive(job);
    this.#progress.value = job.progress.fraction;
    if (this.#shownActions !== actionsKey(job)) {
      const onDeleted = () => location.replace("#/");
      fill(this.#actions, jobActions(job, this.#faults, { name: this.#name, point: () => this.#point, onDeleted }));
    }
    this.#shownActions = actionsKey(job);
    fill(this.#message, messageFor(job, hasSchedule));
    if (hasSchedule) this.#report.update(job);
  }

  #export(format) {
    const name = `${this.#name.slice(0, 80)}${this.#point === null ? "" : ` point ${this.#point}`}.${format}`;
    return download(jobUrl(this.id, "export", { format, point: this.#point }), name);
  }
}

function messageFor(job, hasSchedule) {
  const text = !hasSchedule && WITHOUT_SCHEDULE[stageOf(job)];
  if (isActive(job)) return text && h("p.card.waiting", { role: "status" }, text);
  const mood = job.status === "failed" || job.status === "infeasible" ? "error" : "warning";
  return (
    Boolean(text || job.error) &&
    h(`div.notice.${mood}`, { role: "status" }, h("strong", {}, text), h("p", {}, job.error))
  );
}
