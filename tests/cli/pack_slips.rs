//! What the author of a pack or of a configuration is told about a slip.

use crate::support::*;

const PREMIS_3: &str = r#"<amdSec><techMD ID="t"><mdWrap MDTYPE="PREMIS"><xmlData><object xmlns="http://www.loc.gov/premis/v3"
    xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:type="representation"><objectIdentifier>
    <objectIdentifierType>local</objectIdentifierType><objectIdentifierValue>1</objectIdentifierValue>
    </objectIdentifier></object></xmlData></mdWrap></techMD></amdSec><fileSec"#;

fn package() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("p/a.txt", "a").write("p/mets.xml", mets(&["a.txt"])).edit("p/mets.xml", "<fileSec", PREMIS_3);
    scratch
}

fn pack(rules: &[&str]) -> String {
    let rule = |(number, keys)| format!("[[rule]]\nid = 'own/{number}'\nsource = '1'\n{keys}\n");
    format!("name = 'own'\n{}", String::from_iter(rules.iter().enumerate().map(rule)))
}

/// Gives the line, the message and the help of each warning about the pack.
fn warnings(scratch: &Scratch, rules: &[&str]) -> Vec<String> {
    let report = scratch.write("own.toml", pack(rules)).check(&["p", "--profile", "own.toml"]);
    let dead = report.findings().into_iter().filter(|it| it["rule"] == "pack-rule-dead");
    dead.map(|it| format!("{}:{} {}; {}", text(it, "file"), it["line"], text(it, "message"), text(it, "help")))
        .collect()
}

#[test]
fn a_rule_that_cannot_find_what_it_looks_for_is_told() {
    let scratch = package();
    for (keys, says) in [
        ("in = '//file'\nat = '@ID'\ndocument = 'mets'", "write mets:file"),
        ("in = '/mets/fileSec'\nat = '@ID'\ndocument = 'mets'", "write mets:mets"),
        ("in = '//behaviorSec'\nat = '@ID'\ndocument = 'mets'", "write mets:behaviorSec"),
        ("in = '//mets:file[FLocat]'\nat = '@ID'", "write mets:FLocat"),
        ("in = '//mets:flie'\nat = '@ID'\ndocument = 'mets'", "did you mean \"mets:file\"?"),
        ("at = '//premis:evnt'\ncount = 0\ndocument = 'mets'", "did you mean \"premis:event\"?"),
        ("in = '//mets:object'\nat = '@ID'\ndocument = 'mets'", "write premis3:object"),
        ("in = '//premis:object'\nat = '@ID'\ndocument = 'mets'", "write premis3:object or any-premis:object"),
        ("test = \"not(doc('mets')//premis:object[@a])\"\nmessage = 'm'", "write premis3:object"),
        ("in = 'files()[@widht < 9]'\nat = '@size'", "did you mean \"@width\"?"),
        ("when = 'file(.)/@sise'\nin = '//mets:file'\nat = '@ID'\ndocument = 'mets'", "did you mean \"@size\"?"),
        ("in = 'files()[size > 9]'\nat = '@size'", "write @size"),
        ("in = \"xml('mets.xml')\"\nat = '*'", "gives xml() a text"),
        ("in = '//mets:file[@MIMETYP]'\nat = '@ID'\ndocument = 'mets'", "did you mean \"@MIMETYPE\"?"),
        ("at = \"doc('mets')//mets:file/@mimetype\"\ncount = 0", "did you mean \"@MIMETYPE\"?"),
        ("test = \"count('a') = 0\"\nmessage = 'm'", "gives count() a text"),
        ("test = \"name(1) = ''\"\nmessage = 'm'", "gives name() a text"),
        ("test = \"count(files() | 'a') = 2\"\nmessage = 'm'", "write \"or\""),
    ] {
        let told = warnings(&scratch, &[keys]);
        assert!(told.len() == 1 && told[0].starts_with("own.toml:5 ") && told[0].contains(says), "{keys}: {told:?}");
    }
    assert_eq!(scratch.check(&["p", "--profile", "own.toml"]).status, 0);
    assert_eq!(scratch.check(&["p", "--profile", "own.toml", "--deny-warnings"]).status, 1);
}

#[test]
fn a_value_in_place_of_nodes_counts_as_none_and_the_rule_runs() {
    let rule = "test = \"count('a') + sum(1) + count(files() | 'a') != 2\"\nmessage = 'm'";
    let report = package().write("own.toml", pack(&[rule])).check(&["p", "--profile", "own.toml"]);
    assert!(report.status == 1 && report.rules().contains(&"own/0"));
}

#[test]
fn an_attribute_that_the_package_has_is_not_doubted() {
    let scratch = package();
    scratch.edit("p/mets.xml", "<fileSec", "<fileSec id='a'");
    assert_eq!(warnings(&scratch, &["in = '//mets:fileSec'\nat = '@id'\ndocument = 'mets'"]), [""; 0]);
}

#[test]
fn a_sound_rule_is_not_doubted() {
    let scratch = package();
    let within = |path: &str| format!("in = \"{path}\"\nat = '.'\ndocument = 'mets'");
    for path in [
        "//mets:behaviorSec | //premis3:event | //mods:titleInfo | //alto:Tags | //rights:anything",
        "//premis:object | //premis3:object",
        "//mets:xmlData/file | //mets:xmlData//name | //vendor/file",
        "//*:file[@anything] | //*:file[@MIMETYP] | //mets:file[@VENDOR] | //mets:file//@MIMETYP",
        "//mets:file[@MIMETYPE][@ADMID] | //mets:FLocat[@xlink:href][@LOCTYPE] | //premis3:object[@xmlID]",
        "//mods:extension/mods:Own/mods:Inner | //mods:Inner/mods:Leaf",
        "files()[@size][@path]/@name/../@root",
    ] {
        assert_eq!(warnings(&scratch, &[&within(path)]), [""; 0], "{path}");
    }
    assert_eq!(warnings(&scratch, &[&within("//premis:object"), &within("//premis3:object")]), [""; 0]);
    assert_eq!(warnings(&scratch, &["at = '//premis:object'\ncount = 0\ndocument = 'mets'"]), [""; 0]);
}

#[test]
fn test_tells_of_a_dead_rule_without_failing_a_case() {
    let (scratch, rule) = (package(), "at = '//file | //mets:fileSec'\ncount = 0\ndocument = 'mets'");
    scratch.write("own.toml", format!("cases = 'cases.toml'\n{}", pack(&[rule])));
    scratch.write("cases.toml", "package = 'p'\ncase = [{ name = 'a', expect = ['own/0'] }]");
    let run = scratch.run(&["test", "own.toml"]);
    assert!(run.status == 0 && run.out.contains("write mets:file"), "{}", run.out);
}

#[test]
fn names_tells_of_an_unknown_fact() {
    let scratch = Scratch::new();
    scratch
        .write("own.toml", pack(&["in = 'files()[@nmae]'\nat = '@name'\nfor_lists = true\n[names]\nimage = 'a.tif'"]))
        .write("list", "a.tif");
    assert!(scratch.run(&["names", "--profile", "own.toml", "list"]).out.contains("did you mean \"@name\"?"));
}

#[test]
fn one_prefix_finds_every_version() {
    let scratch = package();
    scratch.write("own.toml", pack(&["at = '//any-premis:object'\ncount = 0\ndocument = 'mets'"]));
    assert!(scratch.check(&["p", "--profile", "own.toml"]).rules().contains(&"own/0"));

    let read = |file: &str| std::fs::read_to_string(format!("{ROOT}/rules/{file}")).unwrap().parse::<toml::Table>();
    let (pins, mets) = (read("schemas.toml").unwrap(), read("mets.toml").unwrap());
    for (standard, prefix) in [("ALTO", "any-alto"), ("PREMIS", "any-premis")] {
        for pin in pins["schema"].as_array().unwrap().iter().filter(|pin| pin["name"].as_str() == Some(standard)) {
            let known = mets["namespaces"][prefix].as_array().unwrap();
            assert!(pin.get("also_in").into_iter().chain([&pin["namespace"]]).all(|it| known.contains(it)), "{pin}");
        }
    }
}

#[test]
fn a_slip_in_the_toml_is_put_in_plain_words() {
    let scratch = package();
    for (slip, says) in [
        (r#"title = "\d+""#, "single quotes"),
        (r#"title = "C:\Users""#, "single quotes"),
        ("[rule]", "write [[rule]]"),
        ("[rule]\n[rule]", "write [[rule]]"),
        ("[[severity]]", "write [severity]"),
        ("title =\u{a0}'a'", "no-break space"),
        ("\u{a0}title = 'a'", "no-break space"),
        ("title = '\u{a0}' a", "the line goes on"),
        ("title = “a”", "typographic"),
        ("title = a b", "no quotes"),
        ("title = \"a", "no closing quote"),
        ("severity.kb/name = 'off'", "needs quotes"),
        ("severity.a = 'of'", "not one of the words"),
        ("required_schemas = 'a'", "a list in square brackets"),
        ("without_mets = 'true'", "true or false"),
        ("name = 'b'", "stands twice"),
    ] {
        let run =
            scratch.write("own.toml", format!("name = 'a'\n{slip}\n")).run(&["check", "p", "--profile", "own.toml"]);
        assert!(run.status == 2 && run.err.contains(says), "{slip}: {}", run.err);
    }
    assert!(scratch.write("metslint.toml", "[override]").run(&["check", "p"]).err.contains("write [[override]]"));
}

#[test]
fn a_star_names_many_rules() {
    let scratch = package();
    scratch.write("own.toml", pack(&["at = 'files()'\ncount = 0", "at = '/none'"])).write("p/stray.txt", "a");
    let rules = |ignored| {
        let report = scratch.check(&["p", "--profile", "own.toml", "--ignore", ignored]);
        Vec::from_iter(["own/0", "own/1", "file-unlisted"].into_iter().filter(|rule| report.rules().contains(rule)))
    };
    assert_eq!(rules("own/*"), ["file-unlisted"]);
    assert_eq!(rules("*-un*ed"), ["own/0", "own/1"]);
    let run = scratch.run(&["check", "p", "--ignore", "none/*"]);
    assert!(run.status == 2 && run.err.contains("no rule is called"), "{}", run.err);
}

#[test]
fn a_pack_can_set_the_severity_of_any_core_rule() {
    let scratch = package();
    let listed = run(&["rules", "--profile", "mets"]).out;
    let all = String::from_iter(listed.lines().map(|line| format!("{} = 'note'\n", line.split(' ').next().unwrap())));
    scratch.write("own.toml", format!("name = 'own'\n[severity]\n{all}")).write("cut.zip", "PK\x03\x04");
    scratch.tar("twice.tar", "", &["p", "p/a.txt"]);
    for (archive, rule) in [("twice.tar", "archive-duplicate"), ("cut.zip", "archive-corrupt")] {
        assert_eq!(scratch.check(&[archive]).status, 1);
        let report = scratch.check(&[archive, "--profile", "own.toml"]);
        assert!(report.status == 0 && report.all_findings().iter().any(|it| it["rule"] == rule), "{}", report.json);
    }
}

#[test]
fn an_exclude_that_matches_nothing_is_told() {
    let scratch = package();
    scratch.write("q/mets.xml", mets(&["a.txt"]));
    let run = scratch.run(&["check", ".", "--exclude", "q", "--exclude", "q*", "--exclude", "*.txt", "--exclude", "r"]);
    assert_eq!((run.status, run.err.matches("matches nothing").count()), (0, 1), "{}", run.err);
    assert!(run.err.contains("\"r\" matches nothing"));
}
