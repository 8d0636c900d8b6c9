// Chooses the view from the address: #/ for the form and the list, #/jobs/ID for a job.
import {token} from "./api.js";
import {byId, say} from "./dom.js";
import {setUpForm} from "./form.js";
import {followJob, setUpJobPage} from "./job.js";
import {followList, setUpList} from "./list.js";

let leaving = new AbortController();

// Gives the signal that ends the view's requests when another view takes over.
function enter(view) {
  leaving.abort();
  leaving = new AbortController();
  for (const id of ["sign-in", "home", "job"]) {
    byId(id).hidden = id !== view;
  }
  byId("sign-out").hidden = !token.get();
  document.title = "Waring";
  say("offline", "");
  return leaving.signal;
}

function route() {
  const match = /^#\/jobs\/([\w-]+)$/.exec(location.hash);
  if (match) {
    followJob(match[1], enter("job"));
  } else {
    followList(enter("home"));
  }
  window.scrollTo(0, 0);
  byId(match ? "job" : "home").querySelector("h1").focus({preventScroll: true});
}

function askForToken() {
  say("token-error", token.get() ? "The server does not accept that token." : "");
  token.clear();
  enter("sign-in");
  byId("token").focus();
}

byId("token-form").addEventListener("submit", event => {
  event.preventDefault();
  token.set(byId("token").value.trim());
  event.target.reset();
  route();
});

// Reloading drops all that the page holds of this user's jobs.
byId("sign-out").addEventListener("click", () => {
  token.clear();
  history.replaceState(null, "", location.pathname);
  location.reload();
});

window.addEventListener("unauthorized", askForToken);
window.addEventListener("hashchange", route);
setUpForm();
setUpList();
setUpJobPage();
route();
