// Shows the view that the address names: "#/", "#/jobs/ID" or "#/again/ID", the last two with an optional "?point=N".

import { fill, h } from "../report/dom.js";
import { getJson } from "./api.js";
import { Faults } from "./faults.js";
import { jobList } from "./job_list.js";
import { JobView } from "./job_view.js";
import { StartForm } from "./start_form.js";

const main = document.querySelector("main");
let leaving = new AbortController();
let jobView = null;

function route(models) {
  const [, place, id, point] = location.hash.match(/^#\/(jobs|again)\/([\w-]+)(?:\?point=(\d+))?$/) ?? [];
  const job = id && { id, point: point === undefined ? null : Number(point) };
  if (place === "jobs" && jobView?.id === id) return jobView.choosePoint(job.point);
  leaving.abort();
  leaving = new AbortController();
  document.title = "Taktline";
  jobView = place === "jobs" ? new JobView(job, models, leaving.signal) : null;
  const home = () =>
    h("div.stack.home", {}, new StartForm(models, job, leaving.signal).element, jobList(models, leaving.signal));
  fill(main, jobView?.element ?? home());
  scrollTo(0, 0);
}

// A file dropped beside the drop zone would replace the page.
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());

const faults = new Faults();
fill(main, faults.element);
faults.guard(async () => {
  const models = new Map((await getJson("v1/models")).map((model) => [model.name, model]));
  addEventListener("hashchange", () => route(models));
  route(models);
});
