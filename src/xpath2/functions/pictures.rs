//! Writes numbers and dates after a picture: the common part of XSL Transformations 2.0, 16.4 and 16.5.

use std::ops::RangeInclusive;

use rust_decimal::{Decimal, RoundingStrategy};

use crate::xpath2::atom::{Atom, Dialect};
use crate::xpath2::failure::{Fallible, fail};
use crate::xpath2::time::{HOUR, MINUTE, Moment, MomentKind, SECOND};

pub fn format_number(number: &Atom, picture: &str) -> Fallible<String> {
    let is_active = |character: char| "0#.,".contains(character);
    let rest = picture.trim_start_matches(|it| !is_active(it));
    let digits = rest.trim_end_matches(|it| !is_active(it));
    let (prefix, suffix) = (&picture[..picture.len() - rest.len()], &rest[digits.len()..]);
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    if !digits.contains(['0', '#'])
        || !digits.chars().all(is_active)
        || fraction.contains(['.', ','])
        || picture.contains([';', '‰'])
    {
        return fail!("the picture \"{picture:.80}\" is not supported");
    }
    let factor = Decimal::from(if picture.contains('%') { 100 } else { 1 });
    let Some(exact) = number.to_decimal().and_then(|it| it.checked_mul(factor)) else {
        return Ok(number.text(Dialect::XPath1).to_string());
    };
    let rounded =
        exact.abs().round_dp_with_strategy(fraction.len().min(28) as u32, RoundingStrategy::MidpointNearestEven);
    let text = rounded.normalize().to_string();
    let (before, after) = text.split_once('.').unwrap_or((&text, ""));
    let zeros = |part: &str, own: &str| "0".repeat(part.matches('0').count().saturating_sub(own.len()));
    let after = format!("{after}{}", zeros(fraction, after));
    let before = if after.is_empty() { before } else { before.trim_start_matches('0') };
    let before = zeros(whole, before) + before;
    let before = grouped(&before, whole);
    let (sign, point) = (if exact < Decimal::ZERO { "-" } else { "" }, if after.is_empty() { "" } else { "." });
    Ok(format!("{sign}{prefix}{before}{point}{after}{suffix}"))
}

/// Puts commas where the picture has them. They go on to the left only if they stand at even distances.
fn grouped(digits: &str, picture: &str) -> String {
    let lengths = picture.split_once(',').into_iter().flat_map(|(_, rest)| rest.rsplit(',')).map(str::len);
    let places = Vec::from_iter(lengths.scan(0, |place, length| {
        *place += length;
        Some(*place)
    }));
    let is_even = (1..).zip(&places).all(|(number, place)| *place == number * places[0]);
    let has_comma = |place: usize| match places.first() {
        Some(distance) if is_even => place.is_multiple_of(*distance),
        _ => places.contains(&place),
    };
    let mut all = String::new();
    for (index, digit) in digits.char_indices() {
        all.extend((index > 0 && has_comma(digits.len() - index)).then_some(','));
        all.push(digit);
    }
    all
}

pub fn try_date_picture(picture: &str) -> Fallible<()> {
    format_moment(Moment { kind: MomentKind::DateTime, local: 0, zone: None }, picture).map(drop)
}

pub(super) fn format_moment(moment: Moment, picture: &str) -> Fallible<String> {
    let (mut out, mut rest) = (String::new(), picture);
    while let Some(at) = rest.find(['[', ']']) {
        let (bracket, after) = rest[at..].split_at(1);
        out += &rest[..at];
        let part = match after.strip_prefix(bracket) {
            Some(after) => Some((bracket.to_owned(), after)),
            None if bracket == "]" => None,
            None => after.split_once(']').and_then(|(marker, after)| Some((component(moment, marker)?, after))),
        };
        let Some((text, after)) = part else { return fail!("the picture \"{picture:.80}\" is not supported") };
        out += &text;
        rest = after;
    }
    Ok(out + rest)
}

const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];

/// Gives the least and the most characters that a width such as `2` or `*-3` allows.
fn widths(written: &str) -> Option<RangeInclusive<usize>> {
    let (least, most) = written.split_once('-').unwrap_or((written, "*"));
    let number = |text: &str, open| if text == "*" { Some(open) } else { text.parse::<u8>().ok().map(usize::from) };
    Some(number(least, 1)?..=number(most, usize::MAX)?)
}

fn month_name(month: i64, style: &str, width: Option<RangeInclusive<usize>>) -> String {
    let (name, (least, most)) = (MONTHS[month as usize - 1], width.map_or((0, usize::MAX), RangeInclusive::into_inner));
    let name = format!("{:least$}", &name[..most.min(name.len())]);
    match style {
        "N" => name.to_uppercase(),
        "n" => name.to_lowercase(),
        _ => name,
    }
}

/// Of the components that are written in words, only the English names of months are supported.
fn component(moment: Moment, marker: &str) -> Option<String> {
    let (marker, width) = match marker.trim().split_once(',') {
        Some((marker, width)) => (marker, Some(widths(width)?)),
        None => (marker.trim(), None),
    };
    let (letter, style) = marker.split_at_checked(1)?;
    let (date, time) = (moment.date(), moment.time());
    let has_short_year = width.as_ref().map_or(style.len(), |width| *width.end()) == 2;
    let (number, usual_width) = match letter {
        "Y" | "M" | "D" if moment.kind == MomentKind::Time => return None,
        "H" | "m" | "s" if moment.kind == MomentKind::Date => return None,
        "M" if ["N", "n", "Nn"].contains(&style) => return Some(month_name(date.month, style, width)),
        _ if style.len() > 20 || !style.bytes().all(|byte| byte.is_ascii_digit()) => return None,
        "Z" if style.is_empty() && width.is_none() => return Some(moment.zone_text()),
        "Y" if has_short_year => (date.year % 100, 1),
        "Y" if width.as_ref().is_none_or(|width| *width.end() >= 4) => (date.year, 1),
        "M" => (date.month, 1),
        "D" => (date.day, 1),
        "H" => (time / HOUR, 1),
        "m" => (time % HOUR / MINUTE, 2),
        "s" => (time % MINUTE / SECOND, 2),
        _ => return None,
    };
    let least = if style.is_empty() { usual_width } else { style.len() };
    let least = width.map_or(least, |width| least.max(*width.start()));
    Some(format!("{number:0least$}"))
}
