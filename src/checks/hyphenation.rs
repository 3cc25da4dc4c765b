//! Pairs the halves of the hyphenated words in an ALTO file, for the rule `alto-hyphenation`.

use std::collections::HashMap;

use crate::xml::Element;

/// A running head has fewer words than this.
const LONGEST_HEAD: usize = 20;

pub struct BrokenPair<'a> {
    pub string: Element<'a>,
    pub flaw: PairFlaw,
}

pub enum PairFlaw {
    NoSecondHalf,
    NoFirstHalf,
    /// The second half gives another whole word than the first.
    OtherWord,
}

/// One half of a hyphenated word.
struct HalfWord<'a> {
    /// This is its place among all the words of the file.
    index: usize,
    is_first: bool,
    /// This is its `SUBS_CONTENT`.
    whole: Option<&'a str>,
}

/// Producers differ in whether the whole word keeps its punctuation and capitals, even between its two halves.
fn letters(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

fn content<'a>(string: &Element<'a>) -> &'a str {
    string.plain_attribute("CONTENT").unwrap_or_default()
}

pub fn broken_pairs(root: Element<'_>) -> Vec<BrokenPair<'_>> {
    let mut marks = root.attributes_within(&["SUBS_TYPE"]).filter(|(_, mark)| mark.namespace().is_none()).peekable();
    if marks.peek().is_none() {
        return Vec::new();
    }
    let strings = Vec::from_iter(root.descendants_named(&["String"]));
    let halves = marks.filter_map(|(string, mark)| {
        let kind = Some(mark.value().trim_ascii()).filter(|kind| matches!(*kind, "HypPart1" | "HypPart2"))?;
        let index = strings.binary_search_by_key(&string.id(), |other| other.id()).ok()?;
        Some(HalfWord { index, is_first: kind == "HypPart1", whole: string.plain_attribute("SUBS_CONTENT") })
    });
    let lone = without_scattered_pairs(without_pairs_in_order(halves.collect()));

    let (mut lone, mut broken) = (lone.iter().peekable(), Vec::new());
    while let Some(half) = lone.next() {
        let is_neighbour = |next: &&HalfWord| half.is_first && !next.is_first && next.index == half.index + 1;
        if let Some(second) = lone.next_if(is_neighbour) {
            if !(may_run_over(half, &strings) && may_run_over(second, &strings)) {
                broken.push(BrokenPair { string: strings[second.index], flaw: PairFlaw::OtherWord });
            }
        } else if !may_run_over(half, &strings) {
            let flaw = if half.is_first { PairFlaw::NoSecondHalf } else { PairFlaw::NoFirstHalf };
            broken.push(BrokenPair { string: strings[half.index], flaw });
        }
    }
    broken
}

/// Takes out each first half with the second that comes next, unless they give different words.
fn without_pairs_in_order(halves: Vec<HalfWord<'_>>) -> Vec<HalfWord<'_>> {
    let mut is_paired = vec![false; halves.len()];
    for (at, pair) in halves.windows(2).enumerate() {
        let (one, next) = (&pair[0], &pair[1]);
        let is_same = one.whole.zip(next.whole).map(|(one, next)| one == next || letters(one) == letters(next));
        let is_pair = one.is_first && !next.is_first && is_same != Some(false);
        // The middle of a word that runs over three lines is marked as either half.
        let goes_on = one.is_first == next.is_first && next.index == one.index + 1 && is_same == Some(true);
        is_paired[at] |= is_pair || (goes_on && one.is_first);
        is_paired[at + 1] |= is_pair || (goes_on && !one.is_first);
    }
    halves.into_iter().zip(is_paired).filter_map(|(half, is_paired)| (!is_paired).then_some(half)).collect()
}

/// Takes out the halves that give the same word, since blocks need not be stored in reading order.
fn without_scattered_pairs(halves: Vec<HalfWord<'_>>) -> Vec<HalfWord<'_>> {
    let mut waiting: HashMap<(String, bool), Vec<usize>> = HashMap::new();
    let mut is_paired = vec![false; halves.len()];
    for (at, half) in halves.iter().enumerate() {
        let Some(word) = half.whole.map(letters) else { continue };
        match waiting.get_mut(&(word.clone(), !half.is_first)).and_then(Vec::pop) {
            Some(other) => (is_paired[at], is_paired[other]) = (true, true),
            None => waiting.entry((word, half.is_first)).or_default().push(at),
        }
    }
    halves.into_iter().zip(is_paired).filter_map(|(half, is_paired)| (!is_paired).then_some(half)).collect()
}

/// Tells whether the other half may be on another page. Running heads, footnotes and other articles are blocks too, so
/// the edge of any block may be that of the page's text.
fn may_run_over(half: &HalfWord<'_>, strings: &[Element<'_>]) -> bool {
    let own = &strings[half.index];
    let (mut after, mut before) = (strings[half.index + 1..].iter(), strings[..half.index].iter().rev());
    let beyond: &mut dyn Iterator<Item = &Element> = if half.is_first { &mut after } else { &mut before };
    let beyond = Vec::from_iter(beyond.take(LONGEST_HEAD));
    // If the word beside it makes it whole, that word has only lost its mark.
    let joined = beyond.first().map(|other| match half.is_first {
        true => [content(own), content(other)].concat(),
        false => [content(other), content(own)].concat(),
    });
    if joined.zip(half.whole).is_some_and(|(joined, whole)| letters(&joined) == letters(whole)) {
        return false;
    }
    let line = |string: &Element| string.node.parent().map(|line| line.id());
    let block = |string: &Element| string.node.ancestors().nth(2).map(|block| block.id());
    let in_block = beyond.into_iter().take_while(|other| block(other) == block(own));
    let in_block =
        Vec::from_iter(in_block.skip_while(|other| line(other) == line(own) && letters(content(other)).is_empty()));
    let (Some(near), Some(far)) = (in_block.first(), in_block.last()) else { return true };
    // A page number, a running head or a footnote may share the block. It has a number or a sign at one end.
    let is_sign = |string: &Element| !content(string).contains(char::is_alphabetic);
    let is_one_line = line(near) == line(far) && in_block.len() < LONGEST_HEAD;
    line(near) != line(own) && ((is_one_line && (is_sign(near) || is_sign(far))) || (half.is_first && is_sign(near)))
}
