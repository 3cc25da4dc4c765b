//! The core rules. Each file has one family of them: their declarations, their checks and their English.
//!
//! A check is given what was read, and gives back findings. Nothing here prints, exits or opens a file.

pub mod across;
pub mod alto;
pub mod archives;
pub mod bags;
pub mod causes;
pub mod content;
pub mod coverage;
pub mod dead_rules;
pub mod file_names;
pub mod fixity;
pub mod gaps;
pub mod hrefs;
mod hyphenation;
pub mod internal;
pub mod limits;
pub mod mets_files;
mod missing_hints;
pub mod pages;
pub mod pieces;
pub mod presence;
pub mod properties;
pub mod references;
pub mod schemas;
pub mod schematron;
pub mod setup;
pub mod typed_ids;
pub mod unreadable;
pub mod unvalidated;
pub mod xml;

use std::sync::LazyLock;

use crate::diagnostic::Rule;

/// Every core rule, in the order of the manual.
pub fn rules() -> &'static [&'static Rule] {
    static ALL: LazyLock<Vec<&Rule>> = LazyLock::new(|| {
        [
            xml::RULES,
            schemas::RULES,
            unvalidated::RULES,
            references::RULES,
            presence::RULES,
            unreadable::RULES,
            file_names::RULES,
            hrefs::RULES,
            mets_files::RULES,
            bags::RULES,
            fixity::RULES,
            coverage::RULES,
            content::RULES,
            properties::RULES,
            pages::RULES,
            alto::RULES,
            limits::RULES,
            archives::RULES,
            pieces::RULES,
            schematron::RULES,
            setup::RULES,
            dead_rules::RULES,
            internal::RULES,
        ]
        .concat()
    });
    &ALL
}
