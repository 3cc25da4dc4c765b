//! Writes numbers and dates after a picture: the common part of XSL Transformations 2.0, 16.4 and 16.5.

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
    let group = whole.rsplit_once(',').map(|(_, last)| last.len()).filter(|length| *length > 0).unwrap_or(usize::MAX);
    let before = Vec::from_iter(before.as_bytes().rchunks(group).rev().map(String::from_utf8_lossy)).join(",");
    let (sign, point) = (if exact < Decimal::ZERO { "-" } else { "" }, if after.is_empty() { "" } else { "." });
    Ok(format!("{sign}{prefix}{before}{point}{after}{suffix}"))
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

/// Only components that are written in digits are supported.
fn component(moment: Moment, marker: &str) -> Option<String> {
    let (letter, digits) = marker.trim().split_at_checked(1)?;
    let (date, time) = (moment.date(), moment.time());
    let (number, usual_width) = match letter {
        _ if digits.len() > 20 || !digits.bytes().all(|byte| byte.is_ascii_digit()) => return None,
        "Z" if digits.is_empty() => return Some(moment.zone_text()),
        "Y" | "M" | "D" if moment.kind == MomentKind::Time => return None,
        "H" | "m" | "s" if moment.kind == MomentKind::Date => return None,
        "Y" => (if digits.len() == 2 { date.year % 100 } else { date.year }, 1),
        "M" => (date.month, 1),
        "D" => (date.day, 1),
        "H" => (time / HOUR, 1),
        "m" => (time % HOUR / MINUTE, 2),
        "s" => (time % MINUTE / SECOND, 2),
        _ => return None,
    };
    let width = if digits.is_empty() { usual_width } else { digits.len() };
    Some(format!("{number:0width$}"))
}
