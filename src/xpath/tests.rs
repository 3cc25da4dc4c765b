//! Tests of XPath as a whole, from its text to its value.

use std::path::Path;

use super::*;
use crate::util::limits::Limits;
use crate::xml::Document;

fn parse(xpath: &str, vocabulary: &Vocabulary) -> Result<Expr, Mistake> {
    super::parse(xpath, vocabulary, PackNumber(0))
}

fn vocabulary() -> Vocabulary {
    with_selections(&[
        ("is-late", "@n > 1"),
        ("inner", "r/div"),
        ("second", "2"),
        ("is-last", "position() = last()"),
        ("padded($number)", "substring(10000 + $number, 2)"),
        ("numbered($n)", "//a[@n = $n]"),
        ("after($n, $by)", "numbered($n + $by)[@n > $n]"),
        ("either($test, $a, $b)", "if($test, $a, $b)"),
        ("fits($pattern)", "matches(., $pattern)"),
        ("jpegs($stem)", "files()[@extension = 'jpg'][@stem = $stem]"),
        ("abs($n)", "'mine'"),
    ])
}

fn with_selections(written: &[(impl AsRef<str>, impl AsRef<str>)]) -> Vocabulary {
    let selections =
        written.iter().map(|(heading, text)| Selection::new(heading.as_ref(), text.as_ref(), PackNumber(0)).unwrap());
    Vocabulary {
        namespaces: [("n".into(), ["urn:n".into()].into())].into(),
        selections: selections.map(|selection| (selection.name.clone(), selection)).collect(),
        ..Vocabulary::default()
    }
}

fn evaluate(xpath: &str) -> String {
    ask(xpath, |scope, expr| scope.evaluate(expr, scope.start).unwrap().texts().join(","))
}

fn ask(xpath: &str, how: for<'a> fn(&Scope<'a>, &'a Expr) -> String) -> String {
    let xml = "<r xmlns:m='urn:n'><a ID='x' n='1'> one </a><div><a n='2' FILEID='x'>t<![CDATA[wo]]></a><m:b/></div><a n='3'/></r>";
    let document = Document::parse(Path::new("a"), xml.into(), &Limits::default(), &mut Vec::new()).unwrap();
    let (expr, view, variables) =
        (parse(xpath, &vocabulary()).unwrap(), PackageView::new(&[], Vec::new()), Variables::default());
    let scope = Scope::new(&view, Some(Item::Node(document.top())), None, &variables);
    how(&scope, &expr)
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
        ("is-language-code('aar') and is-language-code('ger') and is-language-code('qtz')", "true"),
        ("is-language-code('deu') or is-language-code('quz') or is-language-code('')", "false"),
        ("id(//@FILEID)", "one"),
        ("referrers(id('x'))/@n", "2"),
        ("replace(name(//n:b), '^(.):', '$1-')", "m-b"),
        // In these, libxml2 departs from the recommendation.
        ("//a[@n = 2]/@n/following::text()", "two"),
        (
            "concat(1 div 3, ' ', 100000 * 100000 * 100000, ' ', 1 div 1000000)",
            "0.3333333333333333 1000000000000000 0.000001",
        ),
        ("count(/) + count(/r/..) + count(//text())", "4"),
    ] {
        assert_eq!(evaluate(xpath), expected, "{xpath}");
    }
}

#[test]
fn replaces_as_xpath_2_does_and_keeps_the_forms_of_the_first_release() {
    for (new, expected) in [
        ("img_$1_m", "img_7_m"),
        ("$10", "70"),
        ("$01$2x$0", "7xp7"),
        (r"\$1\\$1\x", r"$1\7\x"),
        ("${1}a $n ${n}b $$1 $", "7a 7 7b $1 $"),
    ] {
        assert_eq!(evaluate(&format!("replace('p7', 'p(?<n>[0-9])', '{new}')")), expected, "{new}");
    }
    assert_eq!(evaluate("replace('abcdefghij', '(.)(.)(.)(.)(.)(.)(.)(.)(.)(.)', '$10$11')"), "ja1");
}

#[test]
fn a_chain_may_be_of_any_length() {
    for (operand, operator, expected) in
        [("//@n = -1", " or ", "false"), ("1 = 1", " and ", "true"), ("-1", " + ", "-5000"), ("//@n", "|", "1,2,3")]
    {
        assert_eq!(evaluate(&vec![operand; 5000].join(operator)), expected, "{operand}");
    }
}

#[test]
fn chooses_and_compares_with_lists() {
    for (xpath, expected) in [
        ("concat(if(0, 'a', 1, 'b', 'c'), if(0, 'a', 0, 'b', 'c'), if(1, 'a', 1, 'b', 'c'))", "bca"),
        ("//a[is-one-of(., 'one', 'two', 'o')]/@n", "1,2"),
        ("concat(is-one-of(//@n, '4', '3'), is-one-of(//c, ''), is-one-of('a', 'a b'))", "truefalsefalse"),
    ] {
        assert_eq!(evaluate(xpath), expected, "{xpath}");
    }
}

#[test]
fn asks_a_selection_where_it_is_used() {
    for (xpath, expected) in [
        ("//a[is-late()]/@n", "2,3"),
        ("is-late() * 2", "0"),
        ("inner()/a/@n", "2"),
        ("//a[second()]/@n", "3"),
        ("//a[is-last()]/@n", "2,3"),
        ("//a[either(@n, 1, 2)]/@n", "1,2"),
        ("//a[either(position() = last(), true(), false())]/@n", "2,3"),
        ("padded(count(//a))", "0003"),
        ("//a[numbered(@n + 1)]/@n", "1,2"),
        ("//a[after(@n, 2)]/@n", "1"),
        ("after(after(1, 1)/@n, 1)/@n", "3"),
        ("//a[fits('^t')]/@n", "2"),
        ("abs(1)", "mine"),
    ] {
        assert_eq!(evaluate(xpath), expected, "{xpath}");
    }
    assert!(check_selections(&vocabulary()).is_ok());
}

#[test]
fn names_the_step_of_a_selection_that_finds_nothing() {
    for (xpath, step) in
        [("inner()/c/d", "c"), ("numbered('7')/b", "a[@n = '7']"), ("numbered(3 + 4)", "a[@n = 3 + 4]")]
    {
        assert_eq!(ask(xpath, |scope, expr| scope.dead_end(expr, scope.start).unwrap().step.to_owned()), step);
    }
}

#[test]
fn keeps_the_shortcuts_through_a_selection() {
    let tree = |xpath| parse(xpath, &vocabulary()).unwrap();
    assert_eq!(format!("{:?}", tree("files()[is-late()]")), format!("{:?}", tree("files()[@n > 1]")));
    assert!(matches!(tree("files()[jpegs(@stem)]"), Expr::Fixed(_)));
    assert!(matches!(tree("jpegs(1 + 1)"), Expr::Fixed(_)));
    assert!(matches!(tree("files()[jpegs(current())]"), Expr::Filter(..)));
    assert!(matches!(tree("jpegs(@stem)"), Expr::Bind(_, body) if matches!(*body, Expr::Filter(..))));
    for xpath in ["//a[is-late()]", "//a[numbered(@n)]", "//a[is-one-of(@n, '1')]"] {
        assert!(matches!(tree(xpath), Expr::Path(_, steps) if steps.len() == 1), "{xpath}");
    }
}

#[test]
fn places_the_mistakes_of_selections() {
    let fault = |written: &[(&str, &str)]| {
        let vocabulary = with_selections(written);
        let SelectionMistake { key, mistake } = check_selections(&vocabulary).unwrap_err();
        format!("{key} {:?} {}", mistake.range, mistake.message)
    };
    assert_eq!(fault(&[("a", "b()"), ("b", "1 + $c")]), "b 4..6 unknown variable \"c\"");
    assert_eq!(fault(&[("a($c)", "b()"), ("b", "$c")]), "b 0..2 unknown variable \"c\"");
    assert_eq!(fault(&[("a", "a()")]), "a 0..3 the selection a() is defined by itself");
    assert_eq!(
        fault(&[("a", "b()"), ("b", "a()")]),
        "a 0..3 the selection a() is defined by itself, in the text of b()"
    );
    for heading in ["", "1a", "a(", "a(b)", "a($b,)", "a($b, $b)", "a() b", "text"] {
        assert!(Selection::new(heading, "1", PackNumber(0)).is_err(), "{heading}");
    }
}

#[test]
fn a_private_name_is_seen_only_by_the_texts_of_its_own_pack() {
    let (base, user) = (PackNumber(0), PackNumber(1));
    let mut vocabulary = with_selections(&[("of-base", "$a")]);
    vocabulary.variables = vec![base.private_key("a"), base.private_key("b"), "a".into()];
    let key = |xpath, pack| super::parse(xpath, &vocabulary, pack).map(|expr| expr.variables().concat()).ok();
    assert_eq!(key("$a", base), Some(base.private_key("a")));
    assert_eq!(key("of-base()", user), Some(base.private_key("a")));
    assert_eq!((key("$a", user), key("$b", user)), (Some("a".into()), None));
}

#[test]
fn bounds_what_selections_come_to() {
    for (length, text, says) in [
        (25, "NEXT($a) + NEXT($a)", "more than 2 MiB"),
        (25, "NEXT(concat($a, $a, $a))", "more than 2 MiB"),
        (100, "NEXT($a)", "fewer levels"),
    ] {
        let link = |at: usize| (format!("s{at}($a)"), text.replace("NEXT", &format!("s{}", at + 1)));
        let chain: Vec<_> = (0..length).map(link).chain([(format!("s{length}($a)"), "$a".into())]).collect();
        assert!(check_selections(&with_selections(&chain)).unwrap_err().mistake.message.contains(says), "{text}");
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
        ("if(1, 2, 3, 4)", "does not take 4 arguments"),
        ("padded()", "takes 1 argument, not 0"),
        ("padded(1)/b", "nodes before a step"),
        ("fits(@a)", "must be in quotes, in the text of fits()"),
        ("ancester::a", "unknown axis"),
        (&"-".repeat(9999), "fewer levels"),
        ("a b", "an operator"),
        (&"(".repeat(9999), "fewer levels"),
    ] {
        assert!(parse(xpath, &vocabulary()).unwrap_err().message.contains(says), "{xpath}");
    }
}

proptest::proptest! {
    #![proptest_config(proptest::test_runner::Config { rng_seed: proptest::test_runner::RngSeed::Fixed(1), cases: 5000, ..Default::default() })]
    #[test]
    fn a_mistake_lies_inside_its_text(xpath in r"(a|é|n:|//?|\[|\]|\(|\)|'|@|\.|\*|\$|1| or |-|\||count|id|inner\(\)|numbered\(|parent::|,){0,8}") {
        match parse(&xpath, &vocabulary()) {
            Ok(_) => drop(evaluate(&xpath)),
            Err(mistake) => assert!(xpath.get(mistake.range).is_some()),
        }
    }
}

#[test]
fn a_step_from_many_nodes_selects_what_steps_from_each_do() {
    let word = |n: usize| format!("<a n='{n}' w=' 1.{n}' m:w='2.5'>{n}.<m:a h='1'/><!-- --><b{}/></a>", n % 3);
    let xml = format!("<r xmlns:m='urn:n'>{}</r>", String::from_iter((0..100).map(word)));
    let document = Document::parse(Path::new("a"), xml.into(), &Limits::default(), &mut Vec::new()).unwrap();
    let (view, variables) = (PackageView::new(&[], Vec::new()), Variables::default());
    let select = |xpath: &str| {
        let expr = parse(xpath, &vocabulary()).unwrap();
        let scope = Scope::new(&view, Some(Item::Node(document.top())), None, &variables);
        Vec::from_iter(scope.evaluate(&expr, scope.start).unwrap().items().into_iter().map(Item::key))
    };
    for (xpath, count) in [
        ("r/a/@w", 100),
        ("r/a/@*:w", 200),
        ("r/a/@*[contains(., '.1')]", 11),
        ("r/a/@*[contains(., ' ')]", 0),
        ("r/a/@*[contains(., '.')][has-token('w h', local-name())][. < 2]", 100),
        ("r/a/*[local-name() = 'a' or starts-with(local-name(), 'b1')]", 133),
        ("r/a/n:a[@h]", 100),
        ("r/a/absent", 0),
        ("r/descendant::*[contains(., '99.')]", 1),
        ("r/a/descendant-or-self::*:a", 200),
        ("r/descendant-or-self::*/descendant::b0", 34),
    ] {
        // A predicate that looks at the position keeps the step from being taken in bulk.
        assert!(select(xpath) == select(&format!("{xpath}[position() > 0]")), "{xpath}");
        assert_eq!(select(xpath).len(), count, "{xpath}");
    }
}
