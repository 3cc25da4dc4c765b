use serde_json::Value;

use crate::support::*;

pub fn schema(binding: &str, body: &str) -> String {
    format!(
        "<schema xmlns='http://purl.oclc.org/dsdl/schematron' xmlns:xsl='http://www.w3.org/1999/XSL/Transform' \
         xmlns:f='urn:f' queryBinding='{binding}'><ns prefix='m' uri='http://www.loc.gov/METS/'/>\n{body}</schema>"
    )
}

pub fn of_schematron(report: &Report) -> Vec<&Value> {
    report.all_findings().into_iter().filter(|it| text(it, "rule").starts_with("sch/")).collect()
}

fn messages(report: &Report) -> Vec<&str> {
    of_schematron(report).into_iter().map(|it| text(it, "message")).collect()
}

fn with_rules(body: &str) -> Scratch {
    let scratch = Scratch::with_book();
    scratch.write("rules/r.sch", schema("xslt2", body)).write("d/a.xml", "<a>\n  <b n='1'/>\n  <b n='x'/>\n</a>");
    scratch
}

const LONE: [&str; 3] = ["d/a.xml", "--schematron", "rules/r.sch"];
const BOOK: [&str; 3] = ["p", "--schematron", "rules/r.sch"];
const LABEL: &str = "<pattern><rule context='m:mets'><assert id='label' test='@NONE' diagnostics='d'>No <name/> \
    label</assert></rule></pattern><diagnostics><diagnostic id='d'>Add one</diagnostic></diagnostics>";

#[test]
fn a_finding_has_its_place_its_words_and_the_severity_of_its_role() {
    let scratch = with_rules(
        "<pattern><rule context='b[@n = \"1\"]'><report id='one' role='info' test='true()'>first</report></rule>
         <rule context='b'><assert role='WARN' test='false()'>n is\n  <value-of select='@n'/></assert></rule>
         <rule context='@n[. = \"x\"]'><report id='three' test='.'/></rule></pattern>",
    );
    let report = scratch.check(&LONE);
    let found = of_schematron(&report);
    let places =
        Vec::from_iter(found.iter().map(|it| format!("{} {}:{}", text(it, "severity"), it["line"], it["column"])));
    assert_eq!(places, ["error 3:6", "warning 3:4", "note 2:4"]);
    assert_eq!(text(found[1], "message"), "n is x");
    scratch.edit("rules/r.sch", "<pattern>", "\n<pattern/><pattern>").edit("rules/r.sch", "n is", "It is");
    assert_eq!(of_schematron(&scratch.check(&LONE))[1]["rule"], found[1]["rule"]);
}

#[test]
fn findings_work_with_explain_ignore_baselines_and_every_format() {
    let scratch = with_rules(LABEL);
    let check = |more: &[&str]| scratch.run(&[&["check"], &BOOK[..], more].concat());
    for format in ["human", "json", "short", "sarif", "junit", "github", "gitlab", "html", "csv", "svrl"] {
        let run = check(&["--format", format]);
        assert!(run.status == 1 && run.out.contains("No ") && run.out.contains("mets label"), "{format}: {}", run.out);
    }
    assert_eq!(check(&["--ignore", "sch/label"]).status, 0);
    assert_eq!(check(&["--ignore", "sch/lable"]).status, 2);
    check(&["--report", "json=known.json", "--report", "svrl=direct.svrl"]);
    assert_eq!(scratch.run(&["merge", "known.json", "--format", "svrl"]).out, scratch.read("direct.svrl"));
    scratch.edit("rules/r.sch", "No ", "Still no ");
    assert_eq!(check(&["--baseline", "known.json"]).status, 0);

    scratch.write("metslint.toml", "schematron = ['rules/r.sch']");
    assert_eq!(text(of_schematron(&scratch.check(&["p"]))[0], "help"), "Add one");
    assert!(scratch.run(&["explain", "sch/label"]).out.contains("`@NONE`"));
}

#[test]
fn a_pack_names_the_kinds_of_document_and_may_set_a_severity() {
    let scratch = with_rules(
        "<pattern><rule context='/*'><report id='root' test='1'><value-of select='local-name()'/></report></rule></pattern>",
    );
    assert_eq!(messages(&scratch.check(&BOOK)), ["mets"]);
    scratch.write(
        "rules/x.toml",
        "name = 'x'\nseverity = { 'sch/root' = 'note' }\n[[schematron]]\nfile = 'r.sch'\ndocument = 'alto'",
    );
    let report = scratch.check(&["p", "--profile", "rules/x.toml"]);
    let mut found = messages(&report);
    found.dedup();
    assert_eq!((report.status, found), (0, vec!["alto"]));
}

#[test]
fn includes_abstract_parts_phases_and_documents_are_put_together() {
    let scratch = with_rules(
        "<include href='parts/a.sch'/><phase id='late'><active pattern='two'/></phase>
         <pattern id='one' is-a='a'><param name='at' value='b'/><param name='at-most' value='1'/></pattern>
         <pattern id='two'><rule abstract='true' id='r'><assert test='@n = document(\"parts/n.xml\")//n'>two</assert></rule>
         <rule context='b'><extends rule='r'/></rule></pattern>",
    );
    let part = "<pattern xmlns='http://purl.oclc.org/dsdl/schematron' abstract='true' id='a'><rule context='a'>\
        <assert test='count($at) le $at-most'>one</assert></rule></pattern>";
    scratch.write("rules/parts/a.sch", part).write("rules/parts/n.xml", "<n>1</n>");
    assert_eq!(messages(&scratch.check(&LONE)), ["one", "two"]);
    assert_eq!(messages(&scratch.check(&["d/a.xml", "--schematron", "rules/r.sch#late"])), ["two"]);
}

#[test]
fn an_abstract_rule_of_another_pattern_a_whole_schema_and_quick_fixes_are_taken() {
    let scratch = with_rules(
        "<include href='more.sch'/><pattern><rule context='a'><extends rule='r'/>
         <f:fix id='x'><let name='n' value='f:none()'/><xsl:apply-templates/></f:fix></rule></pattern>",
    );
    let more = "<pattern><rule abstract='true' id='r'><report test='b' f:fix='x'>other</report></rule></pattern>";
    scratch.write("rules/more.sch", schema("xslt2", more));
    assert_eq!(messages(&scratch.check(&LONE)), ["other"]);
}

#[test]
fn schematron_1_5_is_read() {
    let rules = "<schema xmlns='http://www.ascc.net/xml/schematron'><pattern name='Numbers'><rule context='b'>\
        <assert test='@n > 0'><name/> is <value-of select='@n'/></assert></rule></pattern></schema>";
    assert_eq!(messages(&with_rules("").write("rules/r.sch", rules).check(&LONE)), ["b is x"]);
}

#[test]
fn files_beside_the_rules_are_read_as_text_or_by_their_address() {
    let scratch = with_rules(
        "<pattern><rule context='a'><report test='true()'><value-of select=\"
         string-length(unparsed-text('t.txt')), unparsed-text-lines('t.txt'), unparsed-text('l.txt', 'iso-8859-1'),
         unparsed-text-available('l.txt'), doc(resolve-uri('n.xml', static-base-uri())), doc(resolve-uri('n.xml')),
         document('n.xml', document('')), if (doc-available('none.xml')) then doc('none.xml') else 'none'\"/>
         </report></rule></pattern>",
    );
    scratch.write("rules/t.txt", "a\r\nb\n").write("rules/l.txt", b"\xE9").write("rules/n.xml", "<n>1</n>");
    assert_eq!(messages(&scratch.check(&LONE)), ["5 a b é false 1 1 1 none"]);
}

#[test]
fn patterns_that_name_oai_pmh_see_the_response_once_and_the_others_see_each_mets() {
    let scratch = with_rules(
        "<ns prefix='o' uri='http://www.openarchives.org/OAI/2.0/'/>
         <pattern><rule context='/m:mets'><report test='1'>alone <value-of select='//@OBJID'/></report></rule></pattern>
         <pattern><rule context='m:mets'><report test='1'>in <value-of select='../../o:header'/></report></rule>
         <rule context='o:ListRecords'><report test='1'>of <value-of select='count(o:record)'/></report></rule></pattern>",
    );
    let record = |id: &str| {
        let mets = format!("<mets xmlns='http://www.loc.gov/METS/' OBJID='{id}'><structMap><div/></structMap></mets>");
        format!("<record><header>{id}</header><metadata>{mets}</metadata></record>\n")
    };
    let records = format!("<ListRecords><record/>{}{}</ListRecords>", record("x"), record("y"));
    scratch.write("d/a.xml", format!("<OAI-PMH xmlns='http://www.openarchives.org/OAI/2.0/'>{records}</OAI-PMH>"));
    for path in ["d/a.xml", "d"] {
        let report = scratch.check(&[path, "--schematron", "rules/r.sch"]);
        let mut found = messages(&report);
        found.sort_unstable();
        assert_eq!(found, ["alone x", "alone y", "in x", "in y", "of 3"], "{path}");
    }
}

#[test]
fn what_is_not_supported_is_refused_with_its_line() {
    let test = |test: &str| format!("<pattern><rule context='a'><assert test=\"{test}\"/></rule></pattern>");
    let cases = [
        (test("f:none(1)"), "f:none()"),
        (test("$none"), "$none"),
        (test("x:a"), "prefix"),
        (test("a b"), "operator"),
        (test("key('none', 1)"), "no key"),
        (test("matches(., '(a)\\2')"), "back-reference"),
        (test("ancester::*"), "axis"),
        (test("map { 1: 2 }"), "operator"),
        (test("unparsed-text('../d/a.xml')"), "folder of the rules"),
        (test("doc('none.xml')"), "cannot be read"),
        ("<let name='a'><xsl:call-template name='none'/></let>".into(), "no template"),
        ("<let name='a'><xsl:for-each-group select='*' group-starting-with='b'/></let>".into(), "group-starting-with"),
        ("<xsl:variable name='a' select='1' use-when='false()'/>".into(), "use-when"),
        ("<xsl:param name='a' required='yes'/>".into(), "needs a value"),
        ("<pattern><rule context='namespace::*'><assert test='b'/></rule></pattern>".into(), "namespace nodes"),
        ("<pattern><rule context='a'><assert test='b'><valueof/></assert></rule></pattern>".into(), "valueof"),
        (test("doc('../d/a.xml')"), "folder of the rules"),
        (test("doc('urn:elsewhere')"), "folder of the rules"),
        (test(&"(".repeat(5000)), "too deep"),
        ("<include href='../d/a.xml'/>".into(), "folder of the rules"),
        ("<include href='r.sch'/>".into(), "include itself"),
        ("<xsl:template match='a'/>".into(), "xsl:template"),
        ("<pattern><rule context='a'><asert test='b'/></rule></pattern>".into(), "asert"),
        ("<pattern><rule context='a = 1'><assert test='b'/></rule></pattern>".into(), "path to nodes"),
        ("<pattern documents='a'/>".into(), "documents"),
        ("<pattern>".into(), "well-formed"),
    ];
    let scratch = with_rules("");
    for (body, words) in cases {
        let run = scratch.write("rules/r.sch", schema("xslt2", &body)).run(&[&["check"], &LONE[..]].concat());
        let has_line = run.err.contains("r.sch:2:") || words == "include itself";
        assert!(run.status == 2 && run.err.contains(words) && has_line, "{words}: {}", run.err);
    }
}

#[test]
fn a_rule_that_fails_or_never_ends_leaves_the_package_incomplete() {
    let functions = "<xsl:function name='f:deep'><xsl:sequence select='f:deep()'/></xsl:function>
        <xsl:function name='f:grow'><xsl:param name='s'/><xsl:sequence select='f:grow(concat($s, $s))'/></xsl:function>";
    let cases = [
        ("b", "xs:integer(@n) = 1", "cannot be made an xs:integer"),
        ("b[xs:integer(@n) = 1]", "true()", "cannot be made an xs:integer"),
        ("b", "doc(concat(\"../d/\", \"a.xml\"))", "folder of the rules"),
        ("b", "doc(resolve-uri(\"a.xml\", base-uri()))", "folder of the rules"),
        ("a", r#"matches("aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa!", "^(a|aa|a)+\1$")"#, "goes back"),
        ("a", "f:deep()", "levels deep"),
        ("a", "f:grow(\"a\")", "steps"),
        ("a", "every $i in 1 to 9999, $j in 1 to 9999 satisfies $i", "steps"),
    ];
    let scratch = with_rules("");
    for (context, test, words) in cases {
        let body = format!("{functions}<pattern><rule context='{context}'><assert test='{test}'/></rule></pattern>");
        scratch.write("rules/r.sch", schema("xslt2", &body));
        let report = scratch.check(&[&LONE[..], &["--max-schematron-steps", "100000", "--ignore", "*"]].concat());
        assert_eq!((report.status, text(&report.packages()[0], "verdict")), (2, "incomplete"), "{test}");
        let failed = report.all_findings().into_iter().find(|it| it["rule"] == "schematron-failed").unwrap();
        assert!(text(failed, "message").contains(words), "{failed}");
    }
}

#[test]
fn a_guard_keeps_a_failure_away() {
    let scratch = with_rules(
        "<pattern><rule context='b[not(@n castable as xs:integer)]'><let name='n' value='xs:integer(@n)'/>
         <report test='true()'>none</report></rule>
         <rule context='b[xs:integer(@n) = 1]'><report test='true()'>one</report></rule></pattern>",
    );
    let report = scratch.check(&LONE);
    assert_eq!(messages(&report), ["one", "none"]);
    assert!(!report.rules().contains(&"schematron-failed"));
    scratch.rename("d/a.xml", "d/a.record");
    assert_eq!(messages(&scratch.check(&["d/a.record", "--schematron", "rules/r.sch"])), ["one", "none"]);
}

#[test]
fn rules_that_apply_to_nothing_and_documents_that_cannot_be_read_are_told() {
    let scratch = with_rules("<pattern><rule context='mets'><assert test='false()'/></rule></pattern>");
    assert!(scratch.check(&BOOK).rules().contains(&"schematron-idle"));
    scratch.write("rules/r.sch", schema("xslt", &format!("<pattern id='dead' is-a='none'/>{LABEL}")));
    let report = scratch.check(&BOOK);
    let idle = report.all_findings().into_iter().find(|it| it["rule"] == "schematron-idle").unwrap();
    assert_eq!((text(idle, "severity"), &idle["related"][0]["line"]), ("warning", &2.into()));
    scratch.edit("p/mets.xml", "</", "<</");
    let svrl = scratch.run(&[&["check", "--format", "svrl"], &BOOK[..]].concat()).out;
    assert!(svrl.contains("<svrl:failed-assert id=\"xml-malformed\""), "{svrl}");
}

#[test]
fn keys_and_searches_by_value_take_steps_in_proportion_to_the_document() {
    let scratch = with_rules(
        "<xsl:key name='k' match='b' use='@id'/><let name='ids' value='//b/@id'/><pattern><rule context='c'>
         <let name='to' value='@to'/><assert test=\"key('k', @to)\">key</assert><assert test='@to = $ids'>list</assert>
         <assert test='//b[@id = $to]'>path</assert><assert test='../b[@id = current()/@to]'>step</assert>
         <report test='preceding::none | following::none'/></rule></pattern>",
    );
    let pairs = String::from_iter((0..3000).map(|number| format!("<b id='{number}'/><c to='{}'/>", number + 1)));
    scratch.write("d/a.xml", format!("<a>{pairs}</a>"));
    let report = scratch.check(&[&LONE[..], &["--max-schematron-steps", "600000"]].concat());
    let mut found = messages(&report);
    found.sort_unstable();
    assert_eq!(found, ["key", "list", "path", "step"]);
}

#[test]
fn shards_with_other_rules_are_not_merged() {
    let scratch = with_rules(LABEL);
    let shard = |number: &str, file: &str| {
        scratch.run(&[&["check", "--shard", number, "--format", "json", "-o", file], &BOOK[..]].concat())
    };
    shard("1/2", "1.json");
    scratch.edit("rules/r.sch", "@NONE", "@OBJID");
    shard("2/2", "2.json");
    assert!(scratch.run(&["merge", "1.json", "2.json"]).err.contains("Schematron rules changed"));
}

#[test]
fn the_seed_of_the_fuzzer_loads_and_runs() {
    let report = check_in(ROOT, &["corpus/mets/book", "--schematron", "fuzz/inputs/schematron/every-part"]);
    assert!(report.status == 1 && messages(&report).iter().any(|it| it.starts_with("2020-02-29Z")));
}
