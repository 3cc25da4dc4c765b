//! The words for what only several packages show. The rule is `image-repeated`, or one of a pack that has `across`.

use crate::diagnostic::{Finding, Place, message};

/// The message of `pending` only names the thing, such as an image, whose value has come again.
pub fn repeat(pending: Finding, value: &str, first: Place) -> Finding {
    let (subject, file) = (&pending.message, &first.file);
    let message = match pending.place.excerpt {
        Some(_) => message!(
            "across.repeated-value",
            "{subject}, {value:quoted}, is the same as in {file}",
            subject,
            value,
            file
        ),
        None => message!("across.repeated", "{subject} is the same as in {file}", subject, file),
    };
    pending.says(message).related(first, message!("across.first-seen", "first seen here"))
}

/// In `series`, the number `after` follows `before`.
pub fn gap(pending: Finding, series: &str, before: u64, after: u64) -> Finding {
    let (first, last) = (before + 1, after - 1);
    pending.says(if first == last {
        message!(
            "across.one-absent",
            "number {first} is absent from {series}: this run goes from {before} to {after}",
            first,
            series,
            before,
            after
        )
    } else {
        message!(
            "across.several-absent",
            "numbers {first} to {last} are absent from {series}: this run goes from {before} to {after}",
            first,
            last,
            series,
            before,
            after
        )
    })
}
