//! `metslint serve`, as its page and other programs meet it. `tests/window/` tries the page itself, in a browser.

use std::io::{BufRead, BufReader, Cursor, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use base64::Engine;
use serde_json::{Value, json};

use crate::support::*;

/// A running `metslint serve`, which is ended with this.
struct Window {
    child: Child,
    host: String,
    token: String,
}

struct Answer {
    status: u16,
    headers: ureq::http::HeaderMap,
    body: String,
}

impl Drop for Window {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

impl Window {
    fn open(scratch: &Scratch) -> Self {
        let mut serve = command(scratch.path(""));
        let mut child = serve.args(["serve", "--port", "0", "--no-open"]).stdout(Stdio::piped()).spawn().unwrap();
        let address = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let (host, token) = address.strip_prefix("http://").unwrap().split_once('/').unwrap();
        Self { child, host: host.into(), token: token.trim_end_matches('/').into() }
    }

    fn send(&self, method: &str, name: &str, body: String) -> Answer {
        let agent = ureq::Agent::config_builder().proxy(None).http_status_as_error(false).build().new_agent();
        let request = ureq::http::Request::builder().method(method);
        let request = request.uri(format!("http://{}/{}/{name}", self.host, self.token));
        let (head, mut body) = agent.run(request.body(body).unwrap()).unwrap().into_parts();
        let body = String::from_utf8(body.read_to_vec().unwrap()).unwrap();
        Answer { status: head.status.as_u16(), headers: head.headers, body }
    }

    fn get(&self, name: &str) -> Answer {
        self.send("GET", name, String::new())
    }

    fn post(&self, name: &str, body: Value) -> Answer {
        self.send("POST", name, body.to_string())
    }

    fn json(&self, name: &str) -> Value {
        let answer = self.get(name);
        serde_json::from_str(&answer.body).expect(&answer.body)
    }

    /// Sends a request just as it is written, and gives the status of the answer.
    fn status_of(&self, start: &str, headers: &[&str]) -> u16 {
        let (mut socket, mut answer) = (TcpStream::connect(&self.host).unwrap(), String::new());
        let request = format!("{start} HTTP/1.1\r\n{}\r\nConnection: close\r\n\r\n", headers.join("\r\n"));
        socket.write_all(request.as_bytes()).and_then(|()| socket.read_to_string(&mut answer)).unwrap();
        answer.split(' ').nth(1).unwrap().parse().unwrap()
    }

    fn wait_for(&self, is_there: impl Fn(&Value) -> bool) -> Value {
        let start = Instant::now();
        loop {
            let news = self.json("audit");
            if is_there(&news) {
                return news;
            }
            assert!(start.elapsed() < Duration::from_secs(300), "{} {}", news["phase"], news["problem"]);
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    fn check(&self, choice: Value) -> Value {
        assert_eq!(self.post("check", choice).status, 200);
        self.wait_for(|news| news["phase"] == "finished" || news["phase"] == "broken")
    }

    /// Gives the picture for the first finding of this rule in the first package.
    fn picture(&self, news: &Value, rule: &str) -> Value {
        let findings = news["found"]["packages"][0]["findings"].as_array().unwrap();
        let number = findings.iter().position(|finding| finding["rule"] == rule).expect(rule);
        self.json(&format!("page?audit={}&package=0&number={number}", news["id"]))
    }
}

fn zip_up(scratch: &Scratch, folder: &str, name: &str) {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (file, bytes) in contents(&scratch.path(folder)) {
        zip.start_file(format!("{folder}/{file}"), zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(&bytes).unwrap();
    }
    scratch.write(name, zip.finish().unwrap().into_inner());
}

/// The second word of the first page lies off it.
fn book_with_a_box_off_the_page() -> Scratch {
    let scratch = Scratch::with_book();
    scratch.edit("p/ocr/0001.xml", r#"ID="word2" HPOS="22""#, r#"ID="word2" HPOS="42""#);
    let (before, after) =
        (std::fs::read(format!("{ROOT}/corpus/mets/book/ocr/0001.xml")), scratch.read("p/ocr/0001.xml"));
    scratch.write("p/mets.xml", scratch.read("p/mets.xml").replace(&md5(before.unwrap()), &md5(after)));
    scratch
}

#[test]
fn a_request_needs_the_token_and_the_windows_own_host_and_origin() {
    let scratch = Scratch::with_book();
    let (window, other) = (Window::open(&scratch), Window::open(&scratch));
    let (host, token) = (&*format!("Host: {}", window.host), &window.token);
    assert!(window.host.starts_with("127.0.0.1:") && token.len() == 32 && *token != other.token);
    let origin = format!("Origin: http://{}", window.host);
    assert_eq!(window.status_of(&format!("GET /{token}/"), &[host, &origin]), 200);

    let foreign_host = format!("Host: {}", window.host.replace("127.0.0.1", "elsewhere.invalid"));
    let other_port = format!("Origin: http://{}", other.host);
    for name in ["GET /", "GET /window.js", "GET /folder", "GET /audit", "GET /report?format=csv", "POST /quit"] {
        let with = |token: &str| name.replace('/', &format!("/{token}/"));
        for start in [name.to_owned(), with(""), with(&token[..31]), with(&format!("{token}0")), with(&other.token)] {
            assert_eq!(window.status_of(&start, &[host]), 403, "{start}");
        }
        assert_eq!(window.status_of(&with(token), &[&foreign_host]), 403, "{name}");
        for origin in ["Origin: http://elsewhere.invalid", "Origin: null", &other_port] {
            assert_eq!(window.status_of(&with(token), &[host, origin]), 403, "{name} {origin}");
        }
    }
    assert_eq!(window.status_of(&format!("GET http://{}/{token}/", window.host), &[&foreign_host]), 403);
    // A link or an image can make only a GET, which changes nothing.
    assert_eq!([window.get("quit").status, window.get("check").status, window.get("").status], [404, 404, 200]);

    let page = window.get("");
    let policy = page.headers["content-security-policy"].to_str().unwrap();
    assert!(policy.starts_with("default-src 'none'; script-src 'self';") && policy.contains("frame-ancestors 'none'"));
    assert!(!page.body.contains("[[") && !page.body.contains("{{") && !page.body.contains("http"), "{}", page.body);
}

#[test]
#[cfg(target_os = "linux")]
fn it_listens_on_the_loopback_address_alone() {
    let scratch = Scratch::new();
    let window = Window::open(&scratch);
    let port: u16 = window.host.split_once(':').unwrap().1.parse().unwrap();
    let sockets =
        ["tcp", "tcp6"].map(|table| std::fs::read_to_string(format!("/proc/net/{table}")).unwrap_or_default());
    let sockets = sockets.concat();
    let addresses = sockets.lines().filter_map(|line| line.split_whitespace().nth(1));
    let own = Vec::from_iter(addresses.filter_map(|address| address.strip_suffix(&format!(":{port:04X}"))));
    assert!(!own.is_empty() && own.iter().all(|address| *address == "0100007F"), "{own:?}");

    let second = scratch.run(&["serve", "--no-open", "--port", &port.to_string()]);
    assert!(second.status == 2 && second.err.contains("cannot listen on port"), "{}", second.err);
}

#[test]
fn what_is_saved_is_what_check_writes_and_nothing_is_written_into_a_package() {
    let scratch = book_with_a_box_off_the_page();
    scratch.copy("corpus/bnp-limb/monovolume", "bnd").copy("corpus/eark-csip/letters", "more/letters");
    scratch
        .remove("p/images/0002.jp2")
        .write("more/stray.txt", "?")
        .write("metslint.toml", "ignore = ['fixity-absent']");
    zip_up(&scratch, "p", "more/p.zip");
    let (before, mut window) = (contents(&scratch.path("")), Window::open(&scratch));
    let paths = ["p", "bnd/acesso", "bnd/matriz", "more"];
    let news = window.check(json!({ "paths": paths }));
    assert_eq!((&news["checked"], &news["has_passed"]), (&json!(4), &json!(false)));
    for format in ["html", "csv", "premis"] {
        let saved = window.get(&format!("report?format={format}"));
        assert_eq!(saved.body, scratch.run(&[&["check"], &paths[..], &["--format", format]].concat()).out);
        assert!(saved.headers["content-disposition"].to_str().unwrap().starts_with("attachment"));
    }
    window.check(json!({ "paths": ["p"], "profile": "files", "depth": "decode" }));
    let written = scratch.run(&["check", "p", "--profile", "files", "--decode", "--format", "premis"]);
    assert_eq!(window.get("report?format=premis").body, written.out);

    window.post("quit", json!({}));
    assert_eq!(window.child.wait().unwrap().code(), Some(0));
    assert!(contents(&scratch.path("")) == before);
}

#[test]
fn a_stopped_check_is_no_pass_and_goes_on_without_reading_again() {
    let scratch = Scratch::new();
    (0..300).for_each(|number| _ = scratch.copy("corpus/mets/book", &format!("store/{number:03}")));
    let (whole, window) = (scratch.run(&["check", "store", "--format", "html"]), Window::open(&scratch));
    assert_eq!(whole.status, 0);
    window.post("check", json!({ "paths": ["store"] }));
    // To ask for no packages spares the time that it takes to explain their findings.
    while window.json("audit?audit=1&from=300")["checked"] == 0 {
        std::thread::sleep(Duration::from_millis(10));
    }
    window.post("stop", json!({}));

    let [html, csv, premis] = ["html", "csv", "premis"].map(|format| window.get(&format!("report?format={format}")));
    assert!(html.body.contains("stopped before its end") && !html.body.contains("No file was found to be"));
    assert!(csv.body.lines().nth(1).unwrap().contains("the rest was not checked)\",mets,incomplete"), "{}", csv.body);
    assert!(premis.body.contains("<eventOutcome>incomplete<") && premis.body.contains("not come to its end"));
    assert!(csv.headers["content-disposition"].to_str().unwrap().contains("unfinished"));
    let news = window.json("audit");
    assert_eq!((&news["phase"], &news["has_passed"]), (&json!("stopped"), &json!(false)));
    assert!(news["checked"].as_u64() < Some(300) && news["expected"] == 300);

    scratch.flip_a_bit("store/000/images/0001.tif", 100, 0);
    window.post("go-on", json!({}));
    assert_eq!(window.wait_for(|news| news["phase"] == "finished")["has_passed"], true);
    assert_eq!(window.get("report?format=html").body, whole.out);

    // A new check takes the place of one that is stopped, and gets none of its packages.
    window.post("check", json!({ "paths": ["store"] }));
    window.post("stop", json!({}));
    let news = window.check(json!({ "paths": ["store/000"] }));
    assert_eq!((&news["checked"], &news["summary"]["failed"]), (&json!(1), &json!(1)));
}

#[test]
fn a_bad_choice_gets_a_reason_and_no_report() {
    let scratch = Scratch::with_book();
    scratch.write("empty/a.txt", "").write("p.zip", "").write("own.toml", "");
    let window = Window::open(&scratch);
    for (path, reason) in [("gone", "gone: no such file"), ("empty", "no package found"), ("--output=x", "no such")] {
        let news = window.check(json!({ "paths": ["p", path] }));
        assert!(news["phase"] == "broken" && text(&news, "problem").contains(reason), "{news}");
        assert_eq!((&news["has_passed"], window.get("report?format=html").status), (&json!(false), 400));
    }
    for choice in [json!({ "paths": [] }), json!({ "paths": ["p"], "profile": "own.toml" }), json!([1])] {
        assert_eq!(window.post("check", choice).status, 400);
    }
    assert_eq!([window.get("path?path=gone").status, window.get("folder?path=own.toml").status], [400, 400]);
    assert_eq!(window.json("path?path=+%22p.zip%22"), "p.zip");
    let names = |query: &str| {
        let folder = window.json(query);
        Vec::from_iter(folder["entries"].as_array().unwrap().iter().map(|entry| text(entry, "name").to_owned()))
    };
    assert_eq!(names("folder"), ["empty", "p", "p.zip"]);
    assert_eq!(names("folder?path=.&sought=ZIP"), ["p.zip"]);
    assert!(!names("folder?path=").is_empty());
}

#[test]
fn a_finding_about_a_page_has_its_image_and_its_boxes_also_in_an_archive() {
    let scratch = book_with_a_box_off_the_page();
    zip_up(&scratch, "p", "p.zip");
    let window = Window::open(&scratch);
    for path in ["p", "p.zip"] {
        let picture = window.picture(&window.check(json!({ "paths": [path] })), "alto-off-page");
        assert_eq!(picture["layout"]["faults"], json!([{ "x": 42.0, "y": 6.0, "width": 18.0, "height": 3.0 }]));
        assert_eq!(picture["image"]["name"], "0001.tif", "{picture}");
        let data = text(&picture["image"], "address").strip_prefix("data:image/png;base64,").unwrap();
        let png = base64::engine::general_purpose::STANDARD.decode(data).unwrap();
        assert_eq!(png::Decoder::new(Cursor::new(png)).read_info().unwrap().info().size(), (48, 64));
    }
}

#[test]
fn a_page_in_the_alto_of_a_whole_volume_gets_the_image_at_its_place() {
    let scratch = Scratch::new();
    let space = r#"><PrintSpace><TextBlock ID="b" HPOS="20" VPOS="1" WIDTH="9" HEIGHT="2"/></PrintSpace></Page>"#;
    let alto = "bnd/acesso/ncb/100001/100001_master/100001_ALTO.xml";
    scratch.copy("corpus/bnp-limb/monovolume", "bnd").edit(alto, "/>\n </Layout>", &format!("{space}</Layout>"));
    let window = Window::open(&scratch);
    let news = window.check(json!({ "paths": ["bnd"] }));
    let picture = window.picture(&news, "alto-off-page");
    assert_eq!((&picture["image"]["name"], &picture["layout"]["fault_count"]), (&json!("100001_0002.jpg"), &json!(1)));
}

#[test]
fn no_file_is_served_but_as_a_picture_for_a_finding() {
    let scratch = book_with_a_box_off_the_page();
    scratch.copy("corpus/mets/book/images", "private");
    let window = Window::open(&scratch);
    let news = window.check(json!({ "paths": ["p"] }));
    let pages = ["page?path=private/0001.tif", "page?audit=1&package=1&number=0", "page?audit=2&package=0&number=0"];
    for name in
        ["p/mets.xml", "../private/0001.tif", "%2e%2e/private/0001.tif", "report?format=../x"].iter().chain(&pages)
    {
        let start = format!("GET /{}/{name}", window.token);
        assert_eq!(window.status_of(&start, &[&format!("Host: {}", window.host)]), 404, "{name}");
    }
    let assert_refused = |news: &Value, reason: &str| {
        let picture = window.picture(news, "alto-off-page");
        assert!(picture["image"].is_null() && picture["problem"].as_str().unwrap_or("").contains(reason), "{picture}");
    };
    scratch.write("p/images/0001.tif", "<svg xmlns='http://www.w3.org/2000/svg'><script>alert(1)</script></svg>");
    assert_refused(&news, "0001.tif cannot be shown");

    #[cfg(unix)]
    {
        let link = |name: &str, target: &str| {
            std::os::unix::fs::symlink(scratch.path(target), scratch.remove(name).path(name)).unwrap()
        };
        link("p/images/0001.tif", "private/0001.tif");
        assert_refused(&news, "no longer where it was checked");
        link("p/images", "private");
        assert_refused(&news, "no longer where it was checked");
        // The link is there when the package is checked, and then an href climbs out.
        assert_refused(&window.check(json!({ "paths": ["p"] })), "");
        scratch.edit("p/mets.xml", "images/0001.tif", "../private/0001.tif");
        let news = window.check(json!({ "paths": ["p"] }));
        assert_refused(&news, "");
        scratch.copy("corpus/mets/book", "other");
        link("p", "other");
        assert!(window.picture(&news, "alto-off-page")["layout"].is_null());
    }
}
