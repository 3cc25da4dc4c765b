//! Tests the faults that strike between the listing of a package and the reading of it.

use std::fs;

use super::*;
use crate::results::Verdict;

fn store(names: &[&str]) -> tempfile::TempDir {
    let store = tempfile::tempdir().unwrap();
    let mets = "<mets xmlns='http://www.loc.gov/METS/' xmlns:x='http://www.w3.org/1999/xlink'><fileSec><fileGrp><file ID='f'>\
        <FLocat LOCTYPE='URL' x:href='a.txt'/></file></fileGrp></fileSec><structMap><div><fptr FILEID='f'/></div></structMap></mets>";
    for folder in names.iter().map(|name| store.path().join(name)) {
        fs::create_dir(&folder).unwrap();
        fs::write(folder.join("m.xml"), mets).and_then(|()| fs::write(folder.join("a.txt"), "text")).unwrap();
    }
    store
}

#[test]
fn a_panic_leaves_its_package_incomplete_and_the_others_checked() {
    let store = store(&["a", "panics", "z"]);
    let mut runner = Runner::new(RunOptions::default()).unwrap();
    runner.read_metadata = Arc::new(|package, context| {
        assert!(!package.path.ends_with("panics"));
        inspect::read_metadata(package, context)
    });
    let (reports, summary) = runner.reports(&[store.path().into()], &Policy::default()).unwrap();
    let verdicts: Vec<Verdict> = reports.iter().map(|report| report.verdict).collect();
    assert_eq!(verdicts, [Verdict::Pass, Verdict::Incomplete, Verdict::Pass]);
    assert_eq!((&*reports[1].findings[0].rule, summary.exit_status(false)), ("internal-error", 2));
}

/// How far the run has come with a package when a fault strikes it.
#[derive(PartialEq)]
enum FaultMoment {
    Found,
    Listed,
}

fn report_after_fault(moment: FaultMoment, fault: impl Fn(&Path)) -> PackageReport {
    let (store, runner) = (store(&["p"]), Runner::new(RunOptions::default()).unwrap());
    let sites = runner.discover(&[store.path().into()], None).unwrap().sites;
    let site = sites.get(0).unwrap();
    let cache = crate::discovery::assemble::SiteCache::default();
    let list = || {
        jobs::JobMaker::new(&runner, &cache)
            .jobs_at(&site, &sites, FileTree::default())
            .unwrap()
            .next()
            .unwrap()
            .unwrap()
    };
    let jobs = (moment == FaultMoment::Listed).then(list);
    fault(&site.root);
    let work = |pool: &ThreadPool| runner.inspect_together(&[&jobs.unwrap_or_else(list)], pool).remove(0);
    let mut report = rayon::ThreadPoolBuilder::new().build_scoped(rayon::ThreadBuilder::run, work).unwrap();
    report.settle();
    report
}

#[test]
#[cfg_attr(windows, ignore = "needs pipes and symbolic links")]
fn a_file_that_vanishes_or_changes_never_passes() {
    type Mishap = fn(&Path);
    let faults: [(Mishap, &str); 6] = [
        (|_| {}, "no such file"),
        (|file| fs::write(file, "longer text").unwrap(), "changed while"),
        (
            |file| {
                fs::write(file, "TEXT")
                    .and_then(|()| fs::File::open(file)?.set_modified(std::time::UNIX_EPOCH))
                    .unwrap()
            },
            "changed while",
        ),
        (|file| fs::create_dir(file).unwrap(), "no longer a regular file"),
        (
            |file| assert!(std::process::Command::new("mkfifo").arg(file).status().unwrap().success()),
            "no longer a regular file",
        ),
        (|file| crate::util::os::make_link(Path::new("m.xml"), file).unwrap(), "symbolic links"),
    ];
    assert_eq!(report_after_fault(FaultMoment::Listed, |_| {}).verdict, Verdict::Pass);
    for (name, (fault, says)) in ["a.txt", "m.xml"].into_iter().flat_map(|name| faults.map(|fault| (name, fault))) {
        let report = report_after_fault(FaultMoment::Listed, |folder| {
            fs::remove_file(folder.join(name)).map(|()| fault(&folder.join(name))).unwrap()
        });
        assert_eq!((report.verdict, &*report.findings[0].rule), (Verdict::Fail, "file-unreadable"), "{name}: {says}");
        assert!(report.findings[0].message.to_string().contains(says), "{name}: {}", report.findings[0].message);
    }
}

#[test]
fn a_package_that_vanishes_once_it_is_found_is_incomplete() {
    assert_eq!(
        report_after_fault(FaultMoment::Found, |folder| fs::remove_file(folder.join("m.xml")).unwrap()).verdict,
        Verdict::Incomplete
    );
    assert_eq!(
        report_after_fault(FaultMoment::Found, |folder| fs::remove_dir_all(folder).unwrap()).verdict,
        Verdict::Incomplete
    );
}
