// The dialogue in which one goes through the folders of this computer, and ticks some.

class FolderBrowser {
  // This is the folder that is shown. The empty path is the list of drives.
  here = null;
  ticked = new Set();
  latestRequest = 0;

  constructor(onChosen) {
    $("narrow").oninput = () => this.list(this.here, $("narrow").value);
    $("cancel").onclick = () => $("browser").close();
    $("take").onclick = () => {
      $("browser").close();
      onChosen(this.ticked.size ? [...this.ticked] : [this.here]);
    };
    $("entries").onkeydown = event => this.moveFocus(event);
  }

  open() {
    this.ticked.clear();
    $("browser").showModal();
    this.enter(this.here);
  }

  async enter(path) {
    if (!await this.list(path, "")) return;
    $("narrow").value = "";
    $("entries").scrollTop = 0;
    ($("entries").querySelector("button") ?? $("entries").querySelector("input") ?? $("take")).focus();
  }

  // Gives whether the folder is now shown. With no path, the program chooses where to begin.
  async list(path, sought) {
    const request = ++this.latestRequest;
    const note = (className, text) => Object.assign($("browser-note"), { className, textContent: text });
    note("", t("Reading the folder…"));
    const folder = await ask("folder", path === null ? {} : { path, sought }).catch(error => ({ error }));
    if (request !== this.latestRequest) return false;
    if (folder.error) {
      note("error", reason(folder.error));
      if (!$("trail").children.length) this.drawTrail([]);
      this.nameChoice();
      return false;
    }
    this.here = folder.path;
    this.drawTrail(folder.trail);
    $("entries").replaceChildren(...folder.entries.map((entry, index) => this.drawEntry(entry, index)));
    if (folder.left_out) note("warning", t("{n|# more is|# more are} not shown. Type a part of the name to find one.", { n: folder.left_out }));
    else note("", folder.entries.length ? t("Click a folder to open it. Tick several to check them together.") : t("There is no such folder or archive here."));
    if (!folder.entries.length && !sought) note("", t("This folder has no further folders or archives."));
    this.nameChoice();
    return true;
  }

  drawTrail(folders) {
    const steps = [{ name: t("This computer"), path: "" }, ...folders].map(({ name, path }) => button("plain", name, () => this.enter(path)));
    $("trail").replaceChildren(...steps.flatMap(step => ["›", step]).slice(1));
  }

  drawEntry({ name, path, is_folder }, index) {
    const box = Object.assign(make("input", ""), { type: "checkbox", id: "entry-" + index, checked: this.ticked.has(path), ariaLabel: name });
    box.onchange = () => {
      if (box.checked) this.ticked.add(path);
      else this.ticked.delete(path);
      this.nameChoice();
    };
    const label = is_folder ? button("plain", name, () => this.enter(path)) : Object.assign(make("label", "", name), { htmlFor: box.id });
    // The list is one stop for the Tab key, however long it is.
    for (const control of is_folder ? [box, label] : [box]) control.tabIndex = index ? -1 : 0;
    return make("li", "line", box, label);
  }

  nameChoice() {
    const n = this.ticked.size;
    $("take").textContent = n ? t("Choose {n|# item|# items}", { n }) : t("Choose this folder");
    $("take").disabled = !n && !this.here;
  }

  // The arrows go through the list, Space ticks, and Backspace goes up a folder.
  moveFocus(event) {
    const line = event.target.closest("li"), focus = other => (other?.querySelector("button") ?? other?.firstChild)?.focus();
    const action = line && {
      ArrowDown: () => focus(line.nextSibling),
      ArrowUp: () => focus(line.previousSibling),
      Home: () => focus($("entries").firstChild),
      End: () => focus($("entries").lastChild),
      " ": () => line.firstChild.click(),
      Backspace: () => $("trail").lastElementChild.previousElementSibling?.click(),
    }[event.key];
    if (!action) return;
    event.preventDefault();
    action();
  }
}
