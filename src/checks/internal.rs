//! Faults of metslint itself.

use std::any::Any;
use std::path::Path;

use crate::diagnostic::{Finding, Place, declare_rules, message};

declare_rules! {
    INTERNAL_ERROR {
        id: "internal-error",
        severity: Error,
        about: Run,
        summary: "metslint itself failed on a package",
        explanation: "This is a fault in metslint, not in the package. The package is incomplete, and the others are \
            still checked. No package is known to cause it, so there is no example.",
        help: "please report this, with the package if you can share it",
        source: "metslint manual, Exit status",
    }
}

pub fn panicked(package: &Path, panic: &(dyn Any + Send)) -> Finding {
    let text = panic.downcast_ref::<String>().map(String::as_str).or_else(|| panic.downcast_ref::<&str>().copied());
    let reason = text.unwrap_or("no reason given");
    let message = message!("internal-error.panic", "metslint failed while checking this package: {reason}", reason);
    Finding::new(&INTERNAL_ERROR, package, message).incomplete()
}

pub(super) fn validator_failed(place: Place, reason: &str) -> Finding {
    let message = message!("internal-error.validator", "libxml2 gave up validating here: {reason}", reason);
    Finding::new(&INTERNAL_ERROR, place, message).incomplete()
}
