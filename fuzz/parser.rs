//! One program for all the targets of src/fuzz.rs, since each would take minutes to link.

#![no_main]

use std::sync::LazyLock;

static TARGET: LazyLock<String> = LazyLock::new(|| std::env::var("PARSER").expect("PARSER names a target"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| metslint::fuzz::run(&TARGET, bytes));
