//! What a package can never make `check` do: run away, reach out, write, or pass unread.

use std::io::Write;
use std::process::Command;

use crate::support::*;

/// With 1 GB of address space, 60 s of processor time, and no file over 50 MB. Past those the system kills it.
/// Windows has no such caps, so there only the findings are tested.
fn capped(scratch: &Scratch, options: &str) -> Report {
    if cfg!(windows) {
        return scratch.check(&Vec::from_iter(["p", "-j1"].into_iter().chain(options.split_whitespace())));
    }
    let script =
        format!("ulimit -v 1000000; ulimit -t 60; ulimit -f 100000; exec \"$0\" check p -j1 --format json {options}");
    let output = Command::new("sh")
        .args(["-c", &script, env!("CARGO_BIN_EXE_metslint")])
        .current_dir(scratch.path(""))
        .output()
        .unwrap();
    let json = serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{output:?}"));
    Report { status: output.status.code().unwrap(), json }
}

fn assert_exceeds(scratch: &Scratch, options: &str, limit: &str) {
    let report = capped(scratch, options);
    assert_eq!((report.status, report.rules()), (1, vec!["limit-exceeded"]), "{limit}");
    assert!(text(report.findings()[0], "message").contains(limit), "{limit}");
}

#[test]
fn xml_past_a_limit_is_refused_cheaply_and_the_option_raises_it() {
    let with = |inner: String| mets(&[]).replace("<div></div>", &inner);
    let nested = with("<div>".repeat(200_000) + &"</div>".repeat(200_000));
    let attributes =
        |count| with(format!("<div {}/>", (0..count).map(|n| format!("xmlns:a{n}='u' ")).collect::<String>()));
    let entities = |levels: usize| {
        let declared: String =
            (1..=levels).map(|n| format!("<!ENTITY e{n} '{}'>", format!("&e{};", n - 1).repeat(10))).collect();
        format!("<!DOCTYPE mets [<!ENTITY e0 'laugh'>{declared}]>{}", with(format!("<div LABEL='&e{levels};'/>")))
    };
    let wide = format!(
        "<!DOCTYPE mets [<!ENTITY e '{}'>]>{}",
        "x".repeat(100_000),
        with(format!("<div LABEL='{}'/>", "&e;".repeat(120)))
    );
    let scratch = Scratch::new();
    for (past, within, limit) in [
        (nested.clone(), nested, "--max-xml-depth"),
        (attributes(300_000), attributes(1500), "--max-xml-attributes"),
        (entities(9), wide, "--max-entity-expansion"),
    ] {
        assert_exceeds(scratch.write("p/m.xml", past), "", limit);
        assert_exceeds(scratch.write("p/m.xml", within), "", limit);
        assert_eq!(capped(&scratch, &format!("{limit} 100000000")).rules(), [""; 0], "{limit}");
    }
    std::fs::File::options()
        .write(true)
        .open(scratch.write("p/m.xml", mets(&[])).path("p/m.xml"))
        .unwrap()
        .set_len(5 << 30)
        .unwrap();
    assert_exceeds(&scratch, "", "--max-xml-size");
}

#[test]
fn a_limit_of_the_parser_is_not_called_malformed() {
    let with = |dtd: String, inner: &str| format!("<!DOCTYPE mets [{dtd}]>{}", mets(&[]).replace("<div></div>", inner));
    let chain = |depth: usize| {
        let links: String = (2..=depth).map(|n| format!("<!ENTITY e{n} '&e{};'>", n - 1)).collect();
        with(format!("<!ENTITY e1 'x'>{links}"), &format!("<div LABEL='&e{depth};'/>"))
    };
    let wide =
        |count: usize| with(format!("<!ENTITY a 'x'><!ENTITY b '{}'>", "&a;".repeat(count)), "<div LABEL='&b;'/>");
    let namespaces = |count: usize| {
        with(
            String::new(),
            &format!("<div>{}</div>", (0..count).map(|n| format!("<div xmlns:a='u{n}'/>")).collect::<String>()),
        )
    };
    let scratch = Scratch::new();
    for (past, within, limit) in [
        (chain(11), chain(10), "10 deep"),
        (wide(256), wide(255), "255"),
        (namespaces(65_536), namespaces(65_000), "65,535"),
    ] {
        assert_exceeds(scratch.write("p/m.xml", past), "", limit);
        assert_eq!(capped(scratch.write("p/m.xml", within), "").rules(), [""; 0], "{limit}");
    }
}

#[test]
fn a_member_past_a_limit_is_never_unpacked() {
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in [("m.xml", mets(&["big.xml"]).into_bytes()), ("big.xml", vec![b'0'; 120 << 20])] {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(&bytes).unwrap();
    }
    let scratch = Scratch::new();
    scratch.write("p/a.zip", zip.finish().unwrap().into_inner());
    for limit in ["--max-member-size", "--max-archive-size", "--max-xml-size"] {
        assert_exceeds(&scratch, &format!("{limit} 1000000 --no-content --ignore content-skipped"), limit);
    }
    assert_exceeds(&scratch, "--max-archive-entries 1", "--max-archive-entries");

    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    zip.start_file("d/".repeat(30_000) + "f", zip::write::SimpleFileOptions::default()).unwrap();
    assert_exceeds(scratch.write("p/a.zip", zip.finish().unwrap().into_inner()), "", "--max-archive-depth");
}

#[test]
fn depth_overflows_no_stack() {
    let scratch = Scratch::new();
    let pdf = format!("%PDF-1.4\nxref\n0 0\ntrailer {}\nstartxref\n9\n%%EOF", "<</A[".repeat(200_000));
    let jp2 = std::fs::read(format!("{ROOT}/corpus/mets/book/images/0002.jp2")).unwrap();
    let xml = "<a>".repeat(200_000) + &"</a>".repeat(199_999);
    let jp2 = [&jp2[..], &(xml.len() as u32 + 8).to_be_bytes(), b"xml ", xml.as_bytes()].concat();
    scratch.write("p/m.xml", mets(&["a.pdf", "a.jp2"])).write("p/a.pdf", pdf).write("p/a.jp2", jp2);
    assert_eq!(capped(&scratch, "").rules(), ["content-corrupt"; 2]);

    let (deep, chain) =
        ("(".repeat(200_000), (0..20_000).map(|n| format!("v{n} = '$v{}'\n", n + 1)).collect::<String>());
    let parts: String = (0..20_000).map(|n| format!("p{n}.form = '{{p{}}}'\n", n + 1)).collect();
    for pack in [
        format!("detect = '{deep}'"),
        format!("[names]\na = '{deep}'"),
        format!("loose_images = '{deep}'"),
        format!("a = {}", "[".repeat(200_000)),
        format!("[variables]\n{chain}v20000 = '1'\n[[rule]]\nid = 'r'\nsource = ''\ntest = '$v0'\nmessage = ''"),
        format!("[parts]\n{parts}p20000.form = 'a'\n[names]\na = '{{p0}}'"),
    ] {
        let run =
            scratch.write("pack.toml", format!("name = 'a'\n{pack}")).run(&["check", "p", "--profile", "pack.toml"]);
        assert!(run.status == 2 && run.err.contains("pack-invalid"), "{}", &pack[..20]);
    }
    let pack = format!("name = 'a'\n[names]\na = '{}x'", "[y]".repeat(40_000));
    assert_eq!(
        scratch
            .write("pack.toml", pack)
            .run(&["check", "p", "--profile", "pack.toml", "--ignore", "content-corrupt"])
            .status,
        0
    );
    assert_eq!(scratch.write("list", "x").run(&["names", "--profile", "pack.toml", "list"]).status, 0);
    assert_eq!(scratch.write("r.json", format!("{{\"a\":{}", "[".repeat(200_000))).run(&["merge", "r.json"]).status, 2);
}

#[test]
#[cfg(not(target_os = "linux"))]
#[ignore = "needs inotify"]
fn nothing_outside_is_opened_or_reached_and_nothing_is_changed() {
    panic!("only Linux has inotify");
}

#[test]
#[cfg(target_os = "linux")]
fn nothing_outside_is_opened_or_reached_and_nothing_is_changed() {
    use rustix::fs::inotify;
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let scratch = Scratch::with_book();
    let secret = scratch.write("outside/secret.xml", "<a/>").path("outside/secret.xml").display().to_string();
    let url = format!("http://{}/x", listener.local_addr().unwrap());
    symlink(&secret, scratch.path("p/link.xml"))
        .and_then(|()| symlink("../outside", scratch.path("p/folder")))
        .unwrap();
    let addresses = [
        &*url,
        &secret,
        &format!("file://{secret}"),
        "../outside/secret.xml",
        "%2E%2E/outside/secret.xml",
        "link.xml",
        "folder/secret.xml",
    ];
    for (number, address) in addresses.iter().enumerate() {
        let start = format!(
            "<?xml-stylesheet href='{address}'?><!DOCTYPE mets SYSTEM '{address}' [<!ENTITY e SYSTEM '{address}'><!ENTITY % p SYSTEM '{address}'>]>\
             <mets xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance' xsi:schemaLocation='http://www.loc.gov/METS/ {address} urn:o {address}' "
        );
        let embedded = format!(
            "<dmdSec ID='d'><mdRef LOCTYPE='URL' MDTYPE='DC' x:href='{address}'/><mdWrap MDTYPE='DC'><xmlData><o xmlns='urn:o'/>\
             <include xmlns='http://www.w3.org/2001/XInclude' href='{address}'/></xmlData></mdWrap></dmdSec><fileSec>"
        );
        let text = mets(&[address]).replace("<mets ", &start).replace("<fileSec>", &embedded);
        scratch
            .write(&format!("p/{number}.xml"), &text)
            .write(&format!("p/{number}-entity.xml"), text.replace("<div>", "<div>&e;"));
    }
    let watcher = inotify::init(inotify::CreateFlags::NONBLOCK).unwrap();
    let events = || rustix::io::read(&watcher, &mut [0; 4096]).unwrap_or(0);
    let before = contents(&scratch.path("p"));
    inotify::add_watch(&watcher, scratch.path("outside"), inotify::WatchFlags::ALL_EVENTS).unwrap();
    let changes = inotify::WatchFlags::ALL_EVENTS
        - inotify::WatchFlags::OPEN
        - inotify::WatchFlags::ACCESS
        - inotify::WatchFlags::CLOSE_NOWRITE;
    inotify::add_watch(&watcher, scratch.path("p"), changes).unwrap();

    let report = scratch.check(&["p", "--decode"]);
    assert!(
        ["href-escapes-package", "href-external", "xml-malformed"].iter().all(|rule| report.rules().contains(rule))
    );
    assert_eq!(listener.accept().unwrap_err().kind(), std::io::ErrorKind::WouldBlock);
    assert_eq!(events(), 0);
    assert!(contents(&scratch.path("p")) == before);
    // The watch does work.
    scratch.read("outside/secret.xml");
    assert_ne!(events(), 0);
}

#[test]
#[cfg_attr(windows, ignore = "needs symbolic links")]
fn a_loop_or_a_device_is_named_and_does_not_pass() {
    let scratch = Scratch::new();
    scratch.write("p/m.xml", mets(&["loop", "zero"]));
    symlink("loop", scratch.path("p/loop")).and_then(|()| symlink("/dev/zero", scratch.path("p/zero"))).unwrap();
    symlink("..", scratch.path("p/up")).unwrap();
    let report = capped(&scratch, "");
    assert_eq!(report.rules(), ["file-unreadable", "href-escapes-package", "href-escapes-package"]);
    assert!(text(report.findings()[0], "message").contains("symbolic links"));
    assert_eq!(scratch.run(&["check", "p/zero"]).status, 2);
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs /dev/full")]
fn a_full_disk_is_status_2_and_leaves_the_old_report() {
    let scratch = Scratch::with_book();
    let run = scratch.run(&["check", "p", "--output", "/dev/full"]);
    assert!(run.status == 2 && run.err.contains("no space left"), "{}", run.err);

    let script = "trap '' XFSZ; ulimit -f 1; exec \"$0\" check p --format html --output report";
    let mut shell = Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_metslint")]).current_dir(scratch.write("report", "old").path(""));
    assert_eq!(shell.output().unwrap().status.code(), Some(2));
    assert_eq!((scratch.read("report"), std::fs::read_dir(scratch.path("")).unwrap().count()), ("old".into(), 2));
}

#[test]
#[cfg_attr(not(target_os = "linux"), ignore = "needs /proc")]
fn a_read_that_fails_is_named_and_does_not_pass() {
    // Nothing is mapped at address zero, so this file opens and then gives EIO.
    let report = Scratch::new().write("m.xml", mets(&["//own/mem"])).check(&[".", "--map", "//own=/proc/self"]);
    assert_eq!((report.status, report.rules()), (1, vec!["file-unreadable"]));
    assert!(text(report.findings()[0], "message").contains("input/output error"));
}
