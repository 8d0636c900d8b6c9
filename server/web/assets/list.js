// The list of jobs, one page at a time, kept fresh.
import {pause, poll, reportIn} from "./api.js";
import {badge, byId, html, say} from "./dom.js";
import {jobShape, jobTitle, time} from "./format.js";

const PAGE_SIZE = 12;
const REFRESH_MS = 1500;

let cursors = []; // of the pages that lead to this one
let nextCursor = null;
let viewSignal = null;
let latestRequest = 0;

function row(job) {
  return html("li", {}, html("a", {href: `#/jobs/${job.id}`, id: `row-${job.id}`},
    html("strong", {}, jobTitle(job)),
    badge(job.state),
    html("span", {class: "muted"}, jobShape(job)),
    html("time", {class: "muted", datetime: job.created_at}, time(job.created_at))));
}

function draw(page) {
  const list = byId("jobs");
  const rows = page.jobs.map(row);
  if (rows.length !== list.children.length ||
      rows.some((fresh, k) => !fresh.isEqualNode(list.children[k]))) {
    const focused = document.activeElement.id;
    list.replaceChildren(...rows);
    if (focused.startsWith("row-") && byId(focused)) {
      byId(focused).focus({preventScroll: true});
    }
  }
  const state = byId("state-filter").value;
  const none = state ? `No ${state} jobs.` : "No jobs yet. Pick an example, and press Solve.";
  say("no-jobs", rows.length > 0 ? "" : none);
  nextCursor = page.next;
  byId("older").hidden = !nextCursor;
  byId("newer").hidden = cursors.length === 0;
}

async function refresh() {
  const request = ++latestRequest;
  const query = {limit: PAGE_SIZE};
  if (byId("state-filter").value) {
    query.state = byId("state-filter").value;
  }
  if (cursors.length > 0) {
    query.cursor = cursors[cursors.length - 1];
  }
  const page = await poll("", query, viewSignal);
  if (request === latestRequest) {
    draw(page);
  }
}

function turnTo(trail) {
  cursors = trail;
  refresh().catch(reportIn("no-jobs"));
}

export function setUpList() {
  byId("state-filter").addEventListener("change", () => turnTo([]));
  byId("older").addEventListener("click", () => turnTo([...new Set([...cursors, nextCursor])]));
  byId("newer").addEventListener("click", () => turnTo(cursors.slice(0, -1)));
}

export async function followList(signal) {
  viewSignal = signal;
  cursors = [];
  do {
    await refresh().catch(reportIn("no-jobs"));
    do {
      await pause(REFRESH_MS);
    } while (document.hidden && !signal.aborted);
  } while (!signal.aborted);
}
