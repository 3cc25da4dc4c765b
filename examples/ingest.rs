//! The gate of an ingest service: `cargo run --example ingest -- DELIVERY...`
//!
//! One checker serves all deliveries, each on a thread of its own, as it would serve requests.

use metslint::{Checker, Error, Options, Severity, Verdict};

fn decide(checker: &Checker, delivery: &str) -> Result<String, Error> {
    let report = checker.check(delivery)?;
    let findings = report.packages().flat_map(|package| package.findings());
    let errors = findings.filter(|finding| finding.severity() == Severity::Error);
    let reasons: String = errors.map(|error| format!("\n  {}: {}", error.rule(), error.message())).collect();
    Ok(match report.verdict() {
        Verdict::Pass if report.files_outside_packages() == 0 => "accepted".into(),
        Verdict::Pass => "held: it has files that belong to no package".into(),
        Verdict::Fail => format!("returned to the supplier{reasons}"),
        // The fault may be ours, such as a schema or a share that is not there.
        _ => format!("held: it could not be checked{reasons}"),
    })
}

fn main() -> Result<(), Error> {
    let checker = &Checker::new(Options::default().jobs(2))?;
    std::thread::scope(|scope| {
        for delivery in std::env::args().skip(1) {
            scope.spawn(move || {
                let decision = decide(checker, &delivery).unwrap_or_else(|error| format!("held: {error}"));
                println!("{delivery}: {decision}");
            });
        }
    });
    Ok(())
}
