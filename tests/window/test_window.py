"""Uses the window and the HTML report in headless Chromium, as a person would.

    python3 -m pip install -r tests/window/requirements.txt
    cargo build && python3 tests/window/test_window.py

METSLINT names another binary than the debug build, and CHROMIUM another browser than the one on PATH.
"""

import os
import re
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from playwright.sync_api import Browser, Locator, Page, expect, sync_playwright

ROOT = Path(__file__).resolve().parents[2]
METSLINT = os.environ.get("METSLINT", str(ROOT / "target/debug/metslint"))
ENVIRONMENT = {**os.environ, "METSLINT_DATA": "", "METSLINT_LANG": "", "SOURCE_DATE_EPOCH": "1800000000"}
MARKUP = "<img src=x onerror=alert(1)>"
ENDLESS_METS = f"""<mets xmlns="http://www.loc.gov/METS/" xmlns:x="http://www.w3.org/1999/xlink"><fileSec><fileGrp>
<file ID="f" CHECKSUMTYPE="SHA-256" CHECKSUM="{"0" * 64}"><FLocat LOCTYPE="URL" x:href="endless.bin"/></file>
</fileGrp></fileSec><structMap><div><fptr FILEID="f"/></div></structMap></mets>"""


class WindowTest(unittest.TestCase):
    browser: Browser

    @classmethod
    def setUpClass(cls) -> None:
        chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
        if chromium is None:
            raise RuntimeError("chromium is not on PATH; CHROMIUM names another browser")
        playwright = cls.enterClassContext(sync_playwright())
        cls.browser = playwright.chromium.launch(executable_path=chromium, args=["--disable-quic"])
        cls.addClassCleanup(cls.browser.close)
        expect.set_options(timeout=60_000)

    def setUp(self) -> None:
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory())).resolve()
        command = [METSLINT, "serve", "--no-open"]
        self.server = subprocess.Popen(command, cwd=self.folder, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True)
        self.enterContext(self.server)
        self.addCleanup(self.server.kill)
        assert self.server.stdout is not None
        self.address = self.server.stdout.readline().strip()
        self.slips: list[str] = []

    def tearDown(self) -> None:
        self.assertEqual(self.slips, [])

    def open(self, address: str, *, locale: str = "en-GB", has_script: bool = True) -> Page:
        """Opens a page, and notes each error of its script, breach of its policy, and request for something else."""
        context = self.browser.new_context(locale=locale, java_script_enabled=has_script)
        self.addCleanup(context.close)
        page = context.new_page()
        page.on("pageerror", lambda error: self.slips.append(str(error)))
        page.on("console", lambda line: self.slips.extend([line.text] if "Security Policy" in line.text else []))
        page.on("request", lambda it: self.slips.extend([] if it.url.startswith((address, "data:")) else [it.url]))
        page.goto(address)
        return page

    def check(self, *arguments: str) -> bytes:
        command = [METSLINT, "check", *arguments]
        return subprocess.run(command, cwd=self.folder, env=ENVIRONMENT, capture_output=True, check=False).stdout

    def book(self, name: str) -> Path:
        return Path(shutil.copytree(ROOT / "corpus/mets/book", self.folder / name))

    def faulty_book(self, name: str) -> None:
        """One word lies off its page, and one href is markup that leads nowhere."""
        book = self.book(name)
        edits = [("ocr/0001.xml", '"word2" HPOS="22"', '"word2" HPOS="42"')]
        for file, old, new in [*edits, ("mets.xml", "access/book.pdf", MARKUP.replace("<", "&lt;"))]:
            (book / file).write_text((book / file).read_text().replace(old, new))

    def tab_to(self, page: Page, wanted: Locator) -> None:
        expect(wanted).to_be_visible()
        for _ in range(60):
            if wanted.evaluate("element => element === document.activeElement"):
                return
            page.keyboard.press("Tab")
        self.fail(f"the Tab key does not reach {wanted}")

    def press(self, page: Page, wanted: Locator) -> None:
        self.tab_to(page, wanted)
        page.keyboard.press("Enter")

    def test_from_nothing_to_a_saved_report_by_keyboard(self) -> None:
        self.faulty_book(f"delivery/{MARKUP}")
        self.book("sound")
        archive = shutil.make_archive(str(self.folder / "delivery/sound"), "zip", self.folder, "sound")
        page = self.open(self.address)

        self.press(page, page.get_by_role("button", name="Choose folders or archives…"))
        expect(page.get_by_role("button", name="delivery")).to_be_focused()
        page.keyboard.press("Enter")
        expect(page.get_by_role("button", name=MARKUP)).to_be_focused()
        for key in ["Space", "ArrowDown", "Space"]:
            page.keyboard.press(key)
        self.press(page, page.get_by_role("button", name="Choose 2 items"))
        self.press(page, page.get_by_role("button", name="Check", exact=True))
        expect(page.locator("#headline")).to_have_text("1 package failed")

        self.press(page, page.locator("summary", has_text="alto-off-page"))
        expect(page.locator("figure svg .box.fault")).to_have_attribute("x", "42")
        expect(page.locator("figcaption")).to_contain_text("0001.tif, 48 by 64 pixels")
        width = "async it => { const png = new Image(); png.src = it.href.baseVal; await png.decode(); return png.width }"
        self.assertEqual(page.locator("figure image").evaluate(width), 48)
        expect(page.locator("#overview")).to_contain_text(MARKUP)
        expect(page.locator("#list")).to_contain_text(MARKUP)
        expect(page.locator("img")).to_have_count(0)
        page.set_viewport_size({"width": 360, "height": 700})
        self.assertLessEqual(page.evaluate("document.documentElement.scrollWidth"), 360)

        with page.expect_download() as download:
            self.press(page, page.get_by_role("link", name="Save HTML"))
        saved = self.folder / download.value.suggested_filename
        download.value.save_as(saved)
        written = self.check(str(self.folder / "delivery" / MARKUP), archive, "--format", "html")
        self.assertEqual(saved.read_bytes(), written)

        page.once("dialog", lambda question: question.accept())
        self.press(page, page.get_by_role("button", name="Quit"))
        expect(page.get_by_text("metslint has ended")).to_be_visible()
        self.assertEqual(self.server.wait(timeout=60), 0)

        report = self.open(saved.as_uri())
        expect(report.locator("#list h3")).to_have_count(2)
        report.get_by_role("button", name="alto-off-page").click()
        expect(report.locator("#count")).to_have_text("Packages: 1. Findings: 1.")
        expect(report.locator("img")).to_have_count(0)
        plain = self.open(saved.as_uri(), has_script=False)
        expect(plain.locator("#plain")).to_contain_text("1 box lies off the page")
        expect(plain.locator("#plain")).to_be_visible()
        expect(plain.locator("#full")).to_be_hidden()

    def test_a_bad_path_gets_a_reason(self) -> None:
        (self.folder / "empty").mkdir()
        page = self.open(self.address)
        field = page.get_by_label("Or type or paste a path")
        check = page.get_by_role("button", name="Check", exact=True)
        check.click()
        expect(page.locator("#refusal")).to_have_text("Choose a folder or an archive first.")
        field.fill("nowhere")
        field.press("Enter")
        expect(page.locator("#refusal")).to_have_text("nowhere: no such file or directory")
        field.fill(f'"{self.folder / "empty"}"')
        check.click()
        expect(page.locator("#headline")).to_have_text("The check could not be done")
        expect(page.locator("#detail")).to_contain_text("no package found in")
        expect(page.get_by_role("link", name="Save HTML")).to_be_hidden()

        self.server.kill()
        expect(page.get_by_text("metslint does not answer")).to_be_visible()

    def test_a_stopped_check_is_no_pass_and_goes_on(self) -> None:
        for number in range(20):
            self.book(f"store/{number:02}")
        # The last package has a sparse file of a terabyte, so the check cannot end before it is stopped.
        endless = self.folder / "store/last/endless.bin"
        endless.parent.mkdir()
        endless.with_name("mets.xml").write_text(ENDLESS_METS)
        endless.touch()
        os.truncate(endless, 1 << 40)
        page = self.open(self.address)
        page.get_by_label("Or type or paste a path").fill("store")
        page.get_by_role("button", name="Check", exact=True).click()
        expect(page.locator("#list h3").first).to_be_visible()
        page.get_by_role("button", name="Stop").click()
        expect(page.locator("#headline")).to_have_text("Stopped. The check is not complete")
        os.truncate(endless, 0)

        page.reload()
        expect(page.locator("#headline")).to_have_text("Stopped. The check is not complete")
        expect(page.locator("#chosen")).to_contain_text("store")
        expect(page.locator("#state.pass, #totals .pass")).to_have_count(0)
        with page.expect_download() as download:
            page.get_by_role("link", name="Save HTML").click()
        saved = self.folder / download.value.suggested_filename
        download.value.save_as(saved)
        self.assertIn("unfinished", saved.name)
        expect(self.open(saved.as_uri(), has_script=False).locator("#stopped")).to_contain_text("It is no pass")

        page.get_by_role("button", name="Go on").click()
        expect(page.locator("#headline")).to_have_text(re.compile("^1 package (failed|could not)"))
        expect(page.locator("#list h3")).to_have_count(21)

        shutil.rmtree(endless.parent)
        page.get_by_label("How closely").select_option("no-content")
        page.get_by_role("button", name="Check", exact=True).click()
        expect(page.locator("#headline")).to_have_text("20 packages passed")
        expect(page.locator("#detail")).to_contain_text("compares no digest")
        expect(page.locator("#list h3")).to_have_count(20)

    def test_the_window_follows_the_browser(self) -> None:
        self.faulty_book("book")
        page = self.open(self.address, locale="pt-PT")
        expect(page.locator("html")).to_have_attribute("lang", "pt")
        page.locator("#path").fill("book")
        page.locator("#check").click()
        expect(page.locator("#state.fail")).to_be_visible()
        expect(page.locator("#list")).to_contain_text("1 caixa")
        with page.expect_download() as download:
            page.locator("#save a").first.click()
        self.assertEqual(download.value.path().read_bytes(), self.check("book", "--format", "html", "--lang", "pt"))

        other = self.open(self.address, locale="ja-JP")
        expect(other.locator("html")).to_have_attribute("lang", "en")
        expect(other.locator("#list")).to_contain_text("1 box lies off the page")


if __name__ == "__main__":
    unittest.main()
