//! Each conforming package, beside a sound neighbour, suffers every single loss in turn.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use metslint::{Checker, Options};
use rayon::prelude::*;
use serde_json::Value;

use crate::support::*;

/// The losses that no listing could show, since nothing that is left refers to what is gone.
const UNSEEN: [&str; 9] = [
    // The whole package goes.
    "Delete galiciana/medium/CARDS",
    "Delete mets/atlas/mets.xml",
    // Nothing has the digest of the last list. The report then counts fewer files as verified.
    "Delete mets/bag/tagmanifest-md5.txt",
    "Delete mets/chart/md5_chart.md5",
    // What is left holds no scan, and so is not plainly a package.
    "Delete mets/parcel/mets.xml",
    // The whole package goes.
    "Delete rosetta/deposit/content",
    // Only their numbers list these images: an optional copy, the last master and the first.
    "Delete torre-do-tombo/volume/PT-TT-EX-1-2_1v_c0003.JPEG",
    "Delete torre-do-tombo/volume/PT-TT-EX-1-2_2-p2_m0006.TIFF",
    "Delete torre-do-tombo/volume/PT-TT-EX-1-2_ext1_m0001.TIFF",
];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Loss {
    Delete,
    Halve,
    Overwrite,
    Flip,
}

impl Loss {
    fn inflict(self, path: &Path) {
        let mut bytes = fs::read(path).unwrap_or_default();
        let middle = bytes.len() / 2;
        match self {
            Self::Delete if path.is_dir() => return fs::remove_dir_all(path).unwrap(),
            Self::Delete => return fs::remove_file(path).unwrap(),
            Self::Halve => bytes.truncate(middle),
            Self::Overwrite => bytes = b"<html><body>Service unavailable</body></html>".into(),
            Self::Flip => bytes[middle] ^= 1,
        }
        fs::write(path, bytes).unwrap();
    }
}

/// The store, and where in it the package lies. BND objects share their three stores.
fn store(package: &str) -> (Scratch, &str) {
    let (neighbour, places) = match package {
        "bnp-limb/tiff" => ("bnp-limb/monovolume", [".", "."]),
        _ if package.starts_with("bnp-") => ("bnp-limb/tiff", [".", "."]),
        // The folder of an E-ARK package is named after its OBJID.
        _ if package.starts_with("eark-") => ("mets/book", [package.split_once('/').unwrap().1, "b"]),
        _ => ("mets/book", ["a", "b"]),
    };
    let scratch = Scratch::new();
    scratch.copy(&format!("corpus/{package}"), places[0]).copy(&format!("corpus/{neighbour}"), places[1]);
    (scratch, places[0])
}

fn losses(package: &str) -> Vec<(String, Loss)> {
    let files =
        Vec::from_iter(contents(&Path::new(ROOT).join("corpus").join(package)).into_iter().map(|(name, _)| name));
    let (scratch, place) = store(package);
    let folders =
        files.iter().flat_map(|file| Path::new(file).ancestors().skip(1)).map(|folder| folder.to_str().unwrap());
    let own_files = |folder: &str| files.iter().filter(|file| Path::new(file).starts_with(folder)).count();
    let is_own =
        |folder: &&str| !folder.is_empty() && contents(&scratch.path(place).join(folder)).len() == own_files(folder);
    let of_folders =
        folders.collect::<BTreeSet<_>>().into_iter().filter(is_own).map(|folder| (folder.to_owned(), Loss::Delete));
    let is_image =
        |file: &str| ["tif", "tiff", "jp2", "jpg", "jpeg", "png"].iter().any(|end| file.to_lowercase().ends_with(end));
    let of_files = files.iter().flat_map(|file| {
        let flip = is_image(file).then_some(Loss::Flip);
        [Loss::Delete, Loss::Halve, Loss::Overwrite].into_iter().chain(flip).map(|loss| (file.clone(), loss))
    });
    of_files.chain(of_folders).collect()
}

/// The summary, if the store passes with warnings denied.
fn passes(checker: &Checker, scratch: &Scratch) -> Option<Value> {
    let mut json = Vec::new();
    checker.check(scratch.path("")).unwrap().write_json(&mut json).unwrap();
    let report = Report { status: 0, json: serde_json::from_slice(&json).unwrap() };
    let summary = &report.json["summary"];
    let says_so = report.all_findings().iter().any(|finding| finding["rule"] == "fixity-absent");
    assert_eq!(says_so, summary["coverage"]["files_without_digest"] != 0);
    (summary["errors"] == 0 && summary["warnings"] == 0).then(|| summary.clone())
}

#[test]
fn no_loss_passes_unless_nothing_could_show_it() {
    let mut packages = BTreeSet::new();
    for (name, _) in contents(&Path::new(ROOT).join("corpus")) {
        packages.extend(name.match_indices('/').nth(1).map(|(end, _)| name[..end].to_owned()));
    }
    // This folder stands for a share.
    packages.remove("mets/nas");
    let checker = Checker::new(Options::default().jobs(1)).unwrap();
    let (mut unseen, mut tried) = (Vec::new(), 0);
    for package in packages {
        let sound = passes(&checker, &store(&package).0).expect(&package);
        let is_unseen = |(path, loss): &(String, Loss)| {
            let (scratch, place) = store(&package);
            loss.inflict(&scratch.path(place).join(path));
            passes(&checker, &scratch).is_some_and(|summary| {
                // The report says that the image has no digest, and vouches for no more files than before.
                let coverage = &summary["coverage"];
                let is_admitted = coverage["files_without_digest"] != 0 && *coverage == sound["coverage"];
                *loss != Loss::Flip || !is_admitted || is_declared(&scratch, &package, path)
            })
        };
        let all = losses(&package);
        tried += all.len();
        unseen
            .par_extend(all.into_par_iter().filter(is_unseen).map(|(path, loss)| format!("{loss:?} {package}/{path}")));
    }
    assert!(tried > 750, "{tried}");
    assert_eq!(unseen, UNSEEN);
}

/// Whether any file of the store has the MD5 that the sound file had.
fn is_declared(scratch: &Scratch, package: &str, path: &str) -> bool {
    let digest = md5(fs::read(Path::new(ROOT).join("corpus").join(package).join(path)).unwrap());
    contents(&scratch.path("")).iter().any(|(_, bytes)| memchr::memmem::find(bytes, digest.as_bytes()).is_some())
}
