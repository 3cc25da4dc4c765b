use crate::schematron::{of_schematron, schema};
use crate::support::*;

const DOCUMENT: &str =
    "<a xmlns:p='urn:p' xml:lang='de-AT'><b n='2'> x </b><!--c--><b n='10'>y<i>z</i></b><p:c n='1e1'/></a>";

/// Each line has an XPath, an arrow and its value, or `!` if it must fail.
fn holds(binding: &str, declarations: &str, table: &str) {
    let cases = Vec::from_iter(table.trim().lines().map(|line| line.trim().split_once(" → ").unwrap()));
    let report = |(number, (xpath, _)): (usize, &(&str, &str))| {
        let xpath = xpath.replace('<', "&lt;");
        format!("<report id='n{number}' test='true()'>[<value-of select=\"{xpath}\"/>]</report>")
    };
    let reports = String::from_iter(cases.iter().enumerate().map(report));
    let body = format!("{declarations}<pattern><rule context='/a'>{reports}</rule></pattern>");
    let scratch = Scratch::new();
    scratch.write("r.sch", schema(binding, &body)).write("d/a.xml", DOCUMENT);
    let report = scratch.check(&["d/a.xml", "--schematron", "r.sch"]);
    let wrong = cases.iter().enumerate().filter_map(|(number, (xpath, expected))| {
        let found = of_schematron(&report).into_iter().find(|it| it["rule"] == format!("sch/n{number}"));
        let found = found.map_or("!", |it| &text(it, "message")[1..text(it, "message").len() - 1]);
        (found != *expected).then(|| format!("{xpath} gives {found}"))
    });
    assert_eq!(Vec::from_iter(wrong), [""; 0]);
}

#[test]
fn xpath_1_converts_and_compares_in_its_own_way() {
    holds(
        "exslt",
        "<ns prefix='xml' uri='urn:other'/><ns prefix='str' uri='http://exslt.org/strings'/><ns prefix='set' uri='http://exslt.org/sets'/>",
        "b/@n → 2
        @xml:lang → de-AT
        concat(b = 'x', b = ' x ', string-length(b)) → falsetrue3
        concat('10' < '9', 3 > 2 > 1, 1 < 2 = true(), none = false()) → falsefalsetruetrue
        concat(1 div 0, ' ', 0 div 0, ' ', -0, ' ', 1000000 * 1000000, ' ', none + 1) → Infinity NaN 0 1000000000000 NaN
        concat(number(*[3]/@n), number(' 1. '), -5 mod 3, round(-2.5)) → NaN1-2-2
        concat(substring('12345', 1.5, 2.6), substring('12345', 0 div 0), sum(b/@n)) → 23412
        concat(name(b/@n/following::*), count(b[2]/@n/preceding::*), name(//i/ancestor::*[1])) → b1b
        concat(count(//*[1]), count((//*)[1]), lang('de'), name(*[last()])) → 31truep:c
        concat(count(set:distinct(str:tokenize('a b  a'))), str:split('a;;b', ';')[2]) → 2b
        count(set:difference(*, b)) + count(set:intersection(*, b)) → 3
        ends-with(upper-case(b[2]), 'YZ') and xs:date('2020-01-01') < current-date() → true",
    );
}

#[test]
fn xpath_2_has_sequences_types_dates_and_regular_expressions() {
    holds(
        "xslt2",
        "",
        r"b/@n → 2 10
        string-length(b) → !
        'a' = 1 → !
        1 div 0 → !
        boolean((1, 2)) → !
        xs:date('2021-02-29') → !
        b[1]/@n < b[2]/@n, b[1]/@n < 10, max(*/@n), avg((1, 2)) → false true 10 1.5
        0.1 + 0.2, 7 idiv 2, -7 mod 2, 1e6, 1e0 div 0, round-half-to-even(2.345, 2), round(-0.5) → 0.3 3 -1 1.0E6 INF 2.34 0
        for $i in 1 to 2, $j in (3, 4) return $i * $j (: a (: b :) :) → 3 4 6 8
        (some $b in b satisfies $b/i), (every $b in b satisfies $b/i), if (none) then 1 else 'it''s' → true false it's
        (* except b)/local-name(), count(element() intersect b), b[1] << b[2], b[1] is *[1], *:c/@n/string() → c 2 true true 1e1
        '1.5' castable as xs:integer, '-1' castable as xs:positiveInteger, 1 instance of xs:decimal, b instance of element()+ → false false true true
        distinct-values((1, 1.0, 1e0, '1')), index-of((5, 6, 5), 5), reverse(subsequence(1 to 9, 2, 2)) → 1 1 1 3 3 2
        insert-before(remove((1, 2, 3), 1), 2, 9), deep-equal(b[1], b[1]), deep-equal(b[1], b[2]) → 2 9 3 true false
        xs:date('2020-03-01') - xs:date('2020-02-01'), xs:date('2020-01-31') + xs:yearMonthDuration('P1M') → P29D 2020-02-29
        xs:dateTime('1999-12-31T24:00:00+01:00'), current-date(), xs:duration('PT90M1.50S') → 2000-01-01T00:00:00+01:00 2027-01-15Z PT1H30M1.5S
        adjust-dateTime-to-timezone(xs:dateTime('1600-03-01T00:30:00+01:00')), '1850' castable as xs:gYear → 1600-02-29T23:30:00Z true
        format-date(xs:date('1901-02-03'), '[D].[M01].[Y]'), format-number(1234.5, '#,##0.00') → 3.02.1901 1,234.50
        matches('a:b', '^[\i-[:]][\c-[:]]*$'), matches('_', '\w'), matches('é', '\p{IsBasicLatin}'), matches('A-', '^[a-c-]+$', 'i') → false false false true
        replace('ab', '(a)', '$1_$12\$'), string-join(tokenize(',a,,b', ','), '|'), count(tokenize('', ',')) → a_a2$b |a||b 0
        tokenize('a', 'b*') → !
        namespace-uri-for-prefix('p', b[1]), node-name(*[3]), comment(), encode-for-uri('a b/é') → urn:p p:c c a%20b%2F%C3%A9",
    );
}

#[test]
fn xslt_builds_values_in_functions_and_variables() {
    holds(
        "xslt2",
        "<xsl:function name='f:product' as='xs:integer'><xsl:param name='n' as='xs:integer'/>
           <xsl:variable name='less' select='$n - 1'/>
           <xsl:choose><xsl:when test='$n = 0'>1</xsl:when>
           <xsl:otherwise><xsl:value-of select='$n * f:product($less)'/></xsl:otherwise></xsl:choose></xsl:function>
         <xsl:variable name='parts' as='xs:string*'><xsl:analyze-string select='\"a1b\"' regex='(\\d{{1}})'>
           <xsl:matching-substring><xsl:sequence select='concat(regex-group(1), \"!\")'/></xsl:matching-substring>
           <xsl:non-matching-substring><xsl:sequence select='.'/></xsl:non-matching-substring></xsl:analyze-string></xsl:variable>
         <let name='tree'><xsl:for-each select='//b'><xsl:sort select='@n' data-type='number' order='descending'/>
           <f:e at='{position()}'><xsl:copy-of select='@n, node()'/></f:e></xsl:for-each></let>",
        "f:product(20), f:product(b[1]/@n) → 2432902008176640000 2
        f:product('1') → !
        $parts → a 1! b
        $tree/f:e/@*, count($tree//i), $tree/*[1] → 1 10 2 2 1 yz",
    );
}

#[test]
fn namespaces_addresses_back_references_and_long_years() {
    holds(
        "xslt2",
        "<xsl:key name='n' match='b' use='number(@n)'/>",
        r"count(namespace::*), b[1]/namespace::p, name(namespace::p/..), count(namespace::p | namespace::*), count(@*/namespace::*) → 2 urn:p a 2 0
        namespace::*[. = 'urn:p']/name(), count(b[1]/namespace::p/ancestor::*), count(namespace::p[//i]) → p 2 1
        for $r in ('g', '../../../g', '?y', '#s', '.', '//g', '/./g', 'g:h') return resolve-uri($r, 'x://a/b/c?q') → x://a/b/g x://a/g x://a/b/c?y x://a/b/c?q#s x://a/b/ x://g x://a/g g:h
        matches('1-2-3', '^\d([-/])\d\1\d$'), matches('1-2/3', '^\d([-/])\d\1\d$'), matches('b', '^(a)?b\1$'), matches('aA0', '(a)\10', 'i') → true false true true
        replace('aabcc', '(.)\1', '$1'), tokenize('a--b-c', '(-)\1'), matches('a', '\p{Lu}', 'i') → abc a b-c false
        '19230101' castable as xs:gYear, xs:date('19231231-12-31') + xs:dayTimeDuration('P1D') → true 19231232-01-01
        format-number(1234567, '#,##,###'), format-number(1234567, '#,###'), format-number(123, '#,###') → 12,34,567 1,234,567 123
        format-date(xs:date('2020-01-05'), '[Y,4][M,2][D,2] [Y,2-2] [MNn] [MN,*-3]') → 20200105 20 January JAN
        key('n', *[3]/@n), count(key('n', '10')) → yz 0
        count(b[2]/i/preceding::b), count(b[1]/@n/following::b), count(b[2]/following::i) → 1 1 0
        function-available('matches'), function-available('matches', 1), function-available('f:none') → true false false",
    );
}

#[test]
fn the_common_syntax_of_xpath_3_is_read() {
    holds(
        "xslt3",
        "",
        "'a' || 1 + 1 || () = 'a2', count(b | *) || 'x', 1!=2 → true 3x true
        reverse(b) ! string(@n), (5, 6) ! position(), b[1] ! name(current()) → 10 2 1 2 a
        let $a := 2, $b := $a * 3 return $a + $b → 8
        b[2] => upper-case() => substring(2), -1 => abs() → Z 1
        head(1 to 3), tail(1 to 3), tokenize(' a  b '), contains-token('a b', 'b'), has-children(*[3]) → 1 2 3 a b true false
        replace('a.b', '.', '$', 'q') → a$b",
    );
}

#[test]
fn xslt_groups_calls_templates_and_has_a_default_namespace() {
    holds(
        "xslt2",
        "<xsl:function name='f:by'><xsl:param name='all'/><xsl:for-each-group select='$all' group-by='. mod 2, . mod 3'>
           <xsl:sort select='sum(current-group())'/>
           <xsl:sequence select='concat(position(), \":\", current-grouping-key(), \"=\", string-join(current-group()[. > 0]))'/>
           </xsl:for-each-group></xsl:function>
         <xsl:function name='f:runs'><xsl:param name='all'/><xsl:for-each-group select='$all' group-adjacent='.'>
           <xsl:sequence select='count(current-group())'/></xsl:for-each-group></xsl:function>
         <xsl:template name='t'><xsl:param name='n' as='xs:integer'/><xsl:param name='twice' select='$n * 2'/>
           <xsl:sequence select='name(), $twice'/></xsl:template>
         <xsl:variable name='called' as='item()*'><xsl:for-each select='//b'>
           <xsl:call-template name='t'><xsl:with-param name='n' select='@n'/></xsl:call-template></xsl:for-each></xsl:variable>
         <xsl:function name='f:c' xpath-default-namespace='urn:p'><xsl:param name='a'/><xsl:sequence select='$a/c/@n'/></xsl:function>
         <xsl:variable name='table' as='element()*'><row key='a'>1</row><row key='b'>2</row></xsl:variable>
         <xsl:variable name='sorted' as='item()*'><xsl:for-each select='9, 10'><xsl:sort data-type='text'/>
           <xsl:sequence select='.'/></xsl:for-each><xsl:for-each select='1, 2'>
           <xsl:sort><xsl:sequence select='-.'/></xsl:sort><xsl:sequence select='.'/></xsl:for-each></xsl:variable>",
        "f:by(1 to 4) → 1:2=2 2:1=134 3:0=234
        f:runs((1, 1, 2, 1)) → 2 1 1
        $called → b 4 b 20
        f:c(.) → 1e1
        $table[@key = 'b'] → 2
        $sorted → 10 9 2 1",
    );
}
