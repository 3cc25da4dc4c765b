use std::path::Path;

use super::*;
use crate::limits::Limits;
use crate::xml::Document;

fn vocabulary() -> Vocabulary {
    Vocabulary { namespaces: [("n".into(), "urn:n".into())].into(), ..Vocabulary::default() }
}

fn evaluate(xpath: &str) -> String {
    let xml = "<r xmlns:m='urn:n'><a ID='x' n='1'> one </a><div><a n='2' FILEID='x'>t<![CDATA[wo]]></a><m:b/></div><a n='3'/></r>";
    let document = Document::parse(Path::new("a"), xml.into(), &Limits::default(), &mut Vec::new()).unwrap();
    let (expr, world, variables) =
        (parse(xpath, &vocabulary()).unwrap(), World::new(&[], Vec::new()), Variables::default());
    let scope = Scope::new(&world, Some(Item::Node(document.top())), None, &variables);
    scope.evaluate(&expr, scope.start).unwrap().texts().join(",")
}

#[test]
fn follows_the_recommendation() {
    for (xpath, expected) in [
        ("//a/@n", "1,2,3"),
        ("//a[1]/@n", "1,2"),
        ("//a[@n > 1][1]/@n | //a[not(@n > 1)]/@n", "1,2,3"),
        ("//a[position() = 2 or @ID]/@n", "1,3"),
        ("//a[count(@n) + 1]/@n", "3"),
        ("//a[last() = 1]/@n", "2"),
        ("//@*[contains(., 'x')]/../@n | //n:b/@node()", "1,2"),
        ("count(//@n/self::*) + count(//@n/self::node()) + count(//@n/ancestor-or-self::div)", "4"),
        ("(//a)[last()]/@n", "3"),
        ("/r/a[2]/preceding::a[1]", "two"),
        ("r/a[1]/following::*/@n | r/a/@n", "1,2,3"),
        ("//n:b/ancestor::*[1]/following-sibling::a/@n", "3"),
        ("count(//b) + count(//*:b) * 10 + count(//n:*) * 100", "110"),
        ("count(r/div) div 2 - -1 mod 5", "1.5"),
        ("//a/@n = 2 and //a/@n != 2 and not(//c = //c) and //a/@n > 2.5", "true"),
        ("//c = false() and '1.0' = 1 and not('1.0' = '1')", "true"),
        ("substring('12345', 1.5, 2.6)", "234"),
        ("translate('--aaa--', 'abc-', 'ABC')", "AAA"),
        ("concat(sum(//@n), round(-0.5), 1 div 0, number('x'))", "60InfinityNaN"),
        ("concat(roman('MCMXIV'), roman('12'), roman(''))", "1914NaNNaN"),
        ("id(//@FILEID)", "one"),
        ("referrers(id('x'))/@n", "2"),
        ("replace(name(//n:b), '^(.):', '$1-')", "m-b"),
        ("count(/) + count(/r/..) + count(//text())", "4"),
    ] {
        assert_eq!(evaluate(xpath), expected, "{xpath}");
    }
}

#[test]
fn names_each_mistake() {
    for (xpath, says) in [
        ("a[", "expected a name"),
        ("x:a", "unknown prefix \"x\""),
        ("$a", "unknown variable"),
        ("cuont(a)", "unknown function"),
        ("count()", "does not take 0 arguments"),
        ("matches(., '(')", "bad pattern"),
        ("count(a)/b", "nodes before a step"),
        ("a b", "an operator"),
        (&"(".repeat(9999), "fewer levels"),
    ] {
        assert!(parse(xpath, &vocabulary()).unwrap_err().message.contains(says), "{xpath}");
    }
}

proptest::proptest! {
    #![proptest_config(proptest::test_runner::Config { rng_seed: proptest::test_runner::RngSeed::Fixed(1), cases: 5000, ..Default::default() })]
    #[test]
    fn a_mistake_lies_inside_its_text(xpath in r"(a|é|n:|//?|\[|\]|\(|\)|'|@|\.|\*|\$|1| or |-|\||count|id|parent::|,){0,8}") {
        match parse(&xpath, &vocabulary()) {
            Ok(_) => drop(evaluate(&xpath)),
            Err(mistake) => assert!(xpath.get(mistake.range).is_some()),
        }
    }
}
