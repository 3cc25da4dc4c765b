// The list of packages and findings, with its filters. The HTML report and the window both show it.
"use strict";
const PAGE = 200, MOST_PRINTED = 5000, VERDICTS = ["incomplete", "fail", "pass"], SEVERITIES = ["error", "warning", "note"];
const REQUIREMENT_STATES = { broken: "error", not_checked: "warning", met: "pass", not_used: "note", not_applicable: "" };
const $ = id => document.getElementById(id);
const number = n => n.toLocaleString(document.documentElement.lang);
const WORDS = JSON.parse($("words").textContent);

// Gives a sentence in the language of the page. The value n chooses among its plural forms.
function t(english, values = {}) {
  const forms = WORDS.words[english] ?? [english], n = values.n ?? 1;
  const form = forms[WORDS.forms[n < 200 ? n : 100 + n % 100]] ?? forms.at(-1);
  return form.replace(/\{(\w+)\}/g, (_, name) => typeof values[name] === "number" ? number(values[name]) : values[name]);
}

// The data has these states in English, whatever the language is.
const STATE_WORDS = {
  pass: t("pass"), fail: t("fail"), incomplete: t("incomplete"), known: t("known errors"),
  error: t("error"), warning: t("warning"), note: t("note"),
  missing: t("missing"), changed: t("changed"), corrupt: t("corrupt"), unreadable: t("unreadable"),
  found: t("found"), misplaced: t("misplaced"), copy: t("copy"), "not-supplied": t("not supplied"),
  broken: t("broken"), not_checked: t("not checked"), met: t("met"), not_used: t("not used"), not_applicable: t("not applicable"),
};
const inWords = state => STATE_WORDS[state] ?? state;

// Text from packages only ever becomes text nodes.
function make(tag, className, ...children) {
  const element = document.createElement(tag);
  element.className = className;
  element.append(...children);
  return element;
}
const row = (tag, cells) => make("tr", "", ...cells.map(cell => make(tag, "", cell)));
const smallLine = (...parts) => make("div", "", make("small", "", ...parts));
const position = place => [place.file, place.line, place.column].filter(part => part !== null).join(":");

// An element that stays is not touched, so that it keeps the focus while more packages come.
function arrange(parent, children) {
  const wanted = new Set(children);
  for (const child of [...parent.children]) if (!wanted.has(child)) child.remove();
  let next = parent.firstElementChild;
  for (const child of children) {
    if (child === next) next = next.nextElementSibling;
    else parent.insertBefore(child, next);
  }
}

function drawPlace(place, caption) {
  const text = place.excerpt, title = make("small", "", position(place), caption ? ": " + caption : "");
  return make("div", "", title, text ? make("pre", "", text.before, make("mark", "", text.marked), text.after) : "");
}

function drawFinding(finding, aboutRule) {
  const heading = make("b", finding.severity, `${inWords(finding.severity)} ${finding.rule}`);
  const drawEffect = effect => smallLine(t("Also {rule} at {place}: {message}", { ...effect, place: position(effect) }));
  const text = make("div", "",
    drawPlace(finding, finding.label), ...finding.related.slice(0, PAGE).map(place => drawPlace(place, place.message)),
    ...(finding.folded ?? []).slice(0, PAGE).map(effect => drawEffect(effect)),
    make("p", "", make("b", "", t("What to do:")), " ", finding.help),
    make("p", "", aboutRule.filter(Boolean).join(". "), " ", make("small", "", t("Source: {source}", finding))));
  const requirements = make("small", "", (finding.requirements ?? []).join(", "));
  return make("details", "finding", make("summary", "", heading, " ", finding.message, " ", requirements), make("div", "about", text));
}

// The table is long, so it is drawn only when it is opened.
function drawConformance(conformance, requirements) {
  const states = Object.keys(REQUIREMENT_STATES).filter(state => conformance[state].length);
  const counts = states.map(state => `${inWords(state)} (${number(conformance[state].length)})`).join(", ");
  const table = make("table", "files");
  const details = make("details", "requirements", make("summary", "", t("Requirements: {counts}", { counts })), table);
  details.ontoggle = () => table.replaceChildren(...states.flatMap(state =>
    conformance[state].map(id => row("td", [id, make("b", REQUIREMENT_STATES[state], inWords(state)), requirements[id] ?? ""]))));
  return details;
}

const drawCoverage = coverage => smallLine(t(
  "Files verified against a digest: {verified} of {files}. With no digest: {bare}. XML files validated: {validated} of {xml}.", {
    verified: coverage.files_verified, files: coverage.files_verified + coverage.files_unverified, bare: coverage.files_without_digest,
    validated: coverage.xml_validated, xml: coverage.xml_validated + coverage.xml_unvalidated,
  }));

function drawPackage(item, requirements) {
  const damaged = item.damaged ?? [], verdict = item.verdict === "pass" && item.hidden_errors ? "known" : item.verdict;
  return make("div", "package",
    make("h3", "", make("span", verdict, inWords(verdict)), " ", item.path, " ", make("small", "", item.profile, item.id ? ", " + item.id : "")),
    item.hidden_errors ? smallLine(t("The baseline hides {n|# error|# errors}", { n: item.hidden_errors })) : "",
    item.coverage ? drawCoverage(item.coverage) : "",
    item.conformance ? drawConformance(item.conformance, requirements) : "",
    ...(item.pieces ?? []).map(piece => smallLine(`${piece.store || t("piece")}, ${inWords(piece.state)}`, piece.path ? ": " + piece.path : "")),
    ...damaged.slice(0, PAGE).map(({ file, state }) => smallLine(make("b", "error", inWords(state)), ": ", file)),
    damaged.length > PAGE ? smallLine(t("… and {n|# more damaged file|# more damaged files}", { n: damaged.length - PAGE })) : "");
}

// Takes over the elements of view.html, and starts empty.
class ReportView {
  packages = [];
  rules = {};
  requirements = {};
  byRule = new Map();
  byProfile = new Map();
  rows = [];
  mostShown = PAGE;
  drawn = new Map();

  // onFirstOpen gets the element that explains a finding, and the finding with its number and that of its package.
  constructor(onFirstOpen = () => {}) {
    this.onFirstOpen = onFirstOpen;
    for (const [id, values] of Object.entries({ verdict: VERDICTS, profile: [], severity: SEVERITIES, rule: [] })) {
      $(id).replaceChildren(new Option(t("All"), ""), ...values.map(value => new Option(inWords(value), value)));
    }
    $("search").value = "";
    $("filters").oninput = () => this.filterAfresh();
    $("filters").onsubmit = event => event.preventDefault();
    $("more").onclick = () => this.show(this.mostShown + PAGE);
    onbeforeprint = () => {
      this.show(Math.max(this.mostShown, MOST_PRINTED));
      for (const details of document.querySelectorAll("details:not(.requirements)")) details.open = true;
    };
  }

  add({ packages, rules, requirements }) {
    Object.assign(this.rules, rules);
    Object.assign(this.requirements, requirements);
    for (const item of packages) {
      this.packages.push(item);
      if (!this.byProfile.has(item.profile)) this.byProfile.set(item.profile, { pass: 0, fail: 0, incomplete: 0 });
      this.byProfile.get(item.profile)[item.verdict]++;
      for (const finding of item.findings) this.tally(finding);
    }
    this.drawTotals();
    this.filter();
  }

  tally({ rule, severity }) {
    if (!this.byRule.has(rule)) {
      const bar = make("div", "bar " + severity), button = make("button", "", rule), figure = make("span", "");
      button.onclick = () => { $("rule").value = rule; this.filterAfresh(); $("rule").focus(); };
      this.byRule.set(rule, { count: 0, bar, figure, line: row("td", [button, inWords(severity), figure, bar]) });
    }
    this.byRule.get(rule).count++;
  }

  drawTotals() {
    const ranked = [...this.byRule.values()].sort((a, b) => b.count - a.count);
    for (const { count, bar, figure } of ranked) {
      bar.style.width = 100 * count / ranked[0].count + "%";
      figure.textContent = number(count);
    }
    arrange($("chart"), ranked.length ? ranked.map(({ line }) => line) : [row("td", [t("None.")])]);
    $("profiles").replaceChildren(row("th", [t("Profile"), t("Passed"), t("Failed"), t("Incomplete")]),
      ...[...this.byProfile].map(([name, n]) => row("td", [name, ...[n.pass, n.fail, n.incomplete].map(number)])));
    for (const [id, counted] of Object.entries({ profile: this.byProfile, rule: this.byRule })) {
      const known = new Map([...$(id).options].map(option => [option.value, option]));
      arrange($(id), [...new Set(["", ...counted.keys()])].sort().map(value => known.get(value) ?? new Option(value, value)));
    }
  }

  filterAfresh() {
    this.mostShown = PAGE;
    this.filter();
  }

  // The worst packages come first.
  filter() {
    const [search, verdict, profile, severity, rule] = ["search", "verdict", "profile", "severity", "rule"].map(id => $(id).value);
    const sought = search.toLowerCase(), has = text => text.toLowerCase().includes(sought);
    this.rows = [];
    for (const wanted of verdict ? [verdict] : VERDICTS) {
      this.packages.forEach((item, index) => {
        if (item.verdict !== wanted || profile && item.profile !== profile) return;
        const isNamed = has(item.path) || has(item.id ?? "");
        const findings = item.findings.filter(f => (!severity || f.severity === severity) && (!rule || f.rule === rule)
          && (isNamed || has(f.message) || has(f.file) || has(f.subject ?? "") || has(f.rule) || (f.requirements ?? []).some(has)));
        if (findings.length || isNamed && !severity && !rule) this.rows.push({ item });
        for (const finding of findings) this.rows.push({ item, index, finding });
      });
    }
    this.show(this.mostShown);
  }

  draw({ item, index, finding }) {
    if (!finding) return drawPackage(item, this.requirements);
    const details = drawFinding(finding, this.rules[finding.rule] ?? []);
    const opened = () => this.onFirstOpen(details.lastChild, { finding, package: index, number: item.findings.indexOf(finding) });
    details.addEventListener("toggle", opened, { once: true });
    return details;
  }

  show(most) {
    this.mostShown = most;
    this.drawn = new Map(this.rows.slice(0, most).map(line => {
      const key = line.finding ?? line.item;
      return [key, this.drawn.get(key) ?? this.draw(line)];
    }));
    arrange($("list"), [...this.drawn.values()]);
    const findings = this.rows.filter(line => line.finding).length, rest = this.rows.length - this.drawn.size;
    $("count").textContent = t("Packages: {packages}. Findings: {findings}.", { packages: this.rows.length - findings, findings })
      + (rest ? " " + t("Rows not yet shown: {rest}.", { rest }) : "");
    $("more").hidden = !rest;
  }
}
