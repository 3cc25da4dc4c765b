// The window: what is chosen, how the check stands, and the buttons that start, stop and save it.

const BUSY_PAUSE = 400, IDLE_PAUSE = 2000;
const chosen = new Set();
// These are the check that is shown, as the program last told of it, and its view.
let audit = null, view = null;
let overviewShown = "", pace = null, hasQuit = false, wake = () => {};

const isBusy = () => ["searching", "checking"].includes(audit?.phase);
const refuse = text => { $("refusal").textContent = text; };
const setText = (id, text) => { if ($(id).textContent !== text) $(id).textContent = text; };

function choose(paths) {
  for (const path of paths) chosen.add(path);
  refuse("");
  $("chosen").replaceChildren(...[...chosen].map(path => {
    const remove = button("plain", "✕", () => { chosen.delete(path); choose([]); $("path").focus(); });
    remove.ariaLabel = t("Remove {path}", { path });
    return make("li", "line", make("span", "", path), remove);
  }));
}

// Gives whether the field is now empty.
async function addTyped() {
  try {
    if ($("path").value.trim()) choose([await ask("path", { path: $("path").value })]);
    $("path").value = "";
    return true;
  } catch (error) {
    refuse(reason(error));
    $("path").focus();
    return false;
  }
}

// Tells the program to do something, and looks at once at what came of it.
async function order(what, body) {
  await tell(what, body).catch(error => refuse(reason(error)));
  wake();
}

async function check(event) {
  event.preventDefault();
  if (isBusy() || !await addTyped()) return;
  if (!chosen.size) return refuse(t("Choose a folder or an archive first."));
  if (audit?.phase === "stopped" && !confirm(t("The check that you stopped will be lost. Start a new one?"))) return;
  refuse("");
  await order("check", { paths: [...chosen], profile: $("chosen-profile").value, depth: $("depth").value });
}

function timeLeft({ phase, checked, expected }) {
  if (phase !== "checking") pace = null;
  else pace ??= { since: Date.now(), checked };
  const spent = pace ? Date.now() - pace.since : 0;
  if (spent < 10_000 || checked - pace.checked < 5) return "";
  const minutes = Math.ceil(spent / (checked - pace.checked) * (expected - checked) / 60_000);
  return minutes > 90 ? t("About {n|# hour|# hours} left.", { n: Math.round(minutes / 60) }) : t("About {n|# minute|# minutes} left.", { n: minutes });
}

// Only a check that ran to its end can be green.
function outcome({ phase, summary, has_passed }) {
  if (phase === "searching") return { tone: "", headline: t("Looking for packages…") };
  if (phase === "checking") return { tone: "", headline: t("Checking…") };
  if (phase === "stopped") return { tone: "warning", headline: t("Stopped. The check is not complete") };
  if (phase === "broken") return { tone: "fail", headline: t("The check could not be done") };
  const { failed, incomplete, passed, passed_with_hidden_errors: known } = summary;
  if (incomplete) return { tone: "fail", headline: t("{n|# package|# packages} could not be checked in full", { n: incomplete }) };
  if (failed) return { tone: "fail", headline: t("{n|# package|# packages} failed", { n: failed }) };
  if (!has_passed) return { tone: "fail", headline: t("Failed, since the configuration allows no warnings") };
  if (known) return { tone: "warning", headline: t("Passed only because of the baseline: {n|# package|# packages}", { n: known }) };
  return { tone: "pass", headline: t("{n|# package|# packages} passed", { n: passed }) };
}

function drawState() {
  const { phase, checked, expected, read, problem, reading, overview, choice, summary } = audit, { tone, headline } = outcome(audit);
  const hasEnded = phase === "finished" || phase === "broken", hadFocus = document.activeElement === $("stop");
  $("state").className = "card " + tone;
  setText("headline", headline);
  document.title = `${headline} – metslint`;
  const progress = expected ? t("Packages checked: {checked} of {expected}. Read: {read}.", { checked, expected, read }) : "";
  const quick = choice.depth === "no-content" && t("This quick check reads no image and compares no digest.");
  const outside = summary.outside_packages.count;
  const strays = outside && t("{n|# file is in no package, and was|# files are in no package, and were} not checked.", { n: outside });
  setText("detail", [problem, progress, timeLeft(audit), quick, strays].filter(Boolean).join(" "));
  // The list on the left may have been changed since, so this says what the result is about.
  setText("reading", phase === "checking" && reading || choice.paths.join(", "));
  $("progress").hidden = hasEnded;
  if (checked || phase === "stopped") Object.assign($("progress"), { max: expected || 1, value: checked });
  else $("progress").removeAttribute("value");
  setText("stop", phase === "stopped" ? t("Go on") : t("Stop"));
  $("stop").className = phase === "stopped" ? "main" : "";
  $("stop").hidden = hasEnded;
  if (hasEnded && hadFocus) $("headline").focus();
  $("check").disabled = isBusy();
  $("save").hidden = isBusy() || !checked;
  $("results").hidden = !checked;
  // A screen reader would otherwise read out each new count.
  $("count").ariaLive = isBusy() ? "off" : "polite";
  // This is the top of the HTML report, in which the program has escaped all text.
  if (overview !== overviewShown) {
    const wasOpen = $("overview").querySelector("details")?.open;
    $("overview").innerHTML = overviewShown = overview;
    if (wasOpen) $("overview").querySelector("details")?.setAttribute("open", "");
  }
}

// Takes in what the program says of its check, and gives whether it has more packages to send.
function take(news) {
  const isAnother = news.id !== audit?.id;
  audit = news;
  if (isAnother) {
    view = new ReportView((parent, place) => addPicture(parent, news.id, place));
    pace = null;
    $("welcome").hidden = true;
    $("state").hidden = false;
  }
  if (isAnother || news.found.packages.length) view.add(news.found);
  drawState();
  if (isAnother) $("headline").focus();
  return view.packages.length < news.checked;
}

async function follow() {
  while (!hasQuit) {
    const woken = new Promise(resolve => { wake = resolve; });
    const news = await ask("audit", { audit: audit?.id ?? 0, from: view?.packages.length ?? 0 }).catch(error => ({ error }));
    if (hasQuit) return;
    $("gone").hidden = !news?.error;
    if (news?.error) {
      setText("gone", reason(news.error));
      if (isBusy()) {
        audit.phase = "broken";
        drawState();
      }
      $("save").hidden = true;
    } else if (news && take(news)) continue;
    await Promise.race([woken, new Promise(resolve => setTimeout(resolve, isBusy() ? BUSY_PAUSE : IDLE_PAUSE))]);
  }
}

async function quit() {
  if (audit?.checked && !confirm(t("Results that you have not saved will be lost. Quit metslint?"))) return;
  hasQuit = true;
  // The program may end before its answer is on its way.
  await tell("quit").catch(() => {});
  document.title = "metslint";
  $("desk").hidden = $("quit").hidden = true;
  $("gone").hidden = false;
  setText("gone", t("metslint has ended. You can close this tab."));
  $("gone").focus();
}

async function begin() {
  const browser = new FolderBrowser(choose);
  $("browse").onclick = () => browser.open();
  $("add").onclick = addTyped;
  // Enter adds the path that is typed. In the empty field, it starts the check.
  $("path").onkeydown = event => {
    if (event.key !== "Enter" || !$("path").value.trim()) return;
    event.preventDefault();
    addTyped();
  };
  $("choice").onsubmit = check;
  $("stop").onclick = () => order(audit.phase === "stopped" ? "go-on" : "stop");
  $("quit").onclick = quit;
  follow();
  const { profiles, choice } = await ask("choices");
  $("chosen-profile").append(...profiles.map(({ name, title }) => new Option(`${name}: ${title}`, name)));
  if (!choice) return;
  choose(choice.paths);
  $("chosen-profile").value = choice.profile;
  $("depth").value = choice.depth;
}

begin();
