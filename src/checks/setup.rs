//! Mistakes in the files that set up a run: rule packs, their cases, and the configuration.

use crate::diagnostic::{Finding, InvalidFile, Message, Phrase, SetupFile, declare_rules};

declare_rules! {
    PACK_INVALID {
        id: "pack-invalid",
        severity: Error,
        about: Run,
        summary: "A rule pack or its cases have a mistake",
        explanation: "Unknown keys, bad XPaths, unknown variables and a circular extend are found when the pack is \
            loaded. Nothing is checked, and the exit status is 2.",
        help: "the page \"Pack reference\" of the manual has every key",
        source: "metslint manual, Pack reference",
    }
    SCHEMATRON_INVALID {
        id: "schematron-invalid",
        severity: Error,
        about: Run,
        summary: "A Schematron file has a mistake, or something that is not supported",
        explanation: "Bad XPaths, unknown names, and files outside the folder of the rules are found when the rules are \
            loaded. Nothing is checked, and the exit status is 2.",
        help: "the page \"Schematron\" of the manual says what is supported",
        source: "metslint manual, Schematron",
    }
    CONFIG_INVALID {
        id: "config-invalid",
        severity: Error,
        about: Run,
        summary: "The configuration has a mistake",
        explanation: "An unknown key, limit or rule ID stops the run. Nothing is checked, and the exit status is 2.",
        help: "the page \"A CI gate\" of the manual has every key",
        source: "metslint manual, A CI gate",
    }
}

/// Such a finding stops the run and reaches no report, so its message needs no ID.
pub fn finding(InvalidFile { kind, place, message, help }: &InvalidFile) -> Finding {
    let rule = match kind {
        SetupFile::Schematron => &SCHEMATRON_INVALID,
        SetupFile::Pack => &PACK_INVALID,
        SetupFile::Configuration => &CONFIG_INVALID,
    };
    Finding::new(rule, place.clone(), Message::verbatim(message.clone())).help_if(help.clone().map(Phrase::verbatim))
}
