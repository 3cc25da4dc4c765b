//! `metslint check` beside `cat`, `md5sum` and `xmllint`.

use std::fs;
use std::path::Path;

use crate::Result;
use crate::measure::{CHECK, check, edit, medians, verdict};
use crate::packages::{Issue, Shape, store};
use crate::xsds;

const ALL: &str = "find store -type f -print0 | xargs -0 -P2 -n8";
const XMLLINT: &str = "xmllint --noout --nonet";

pub fn images(folder: &Path) -> Result<()> {
    let issues = store(&folder.join("store"), 16, Shape { pages: 8, image_bytes: 8_000_000, words: 10 })?;
    compare(folder, &issues, "md5sum", format!("{ALL} md5sum"), 3.0)
}

pub fn newspapers(folder: &Path) -> Result<()> {
    let issues = store(&folder.join("store"), 16, Shape { pages: 8, image_bytes: 8_000_000, words: 6000 })?;
    let (altos, schema) = (ALL.replace("-type f", "-name '*_alto.xml'"), xsds::for_digidaily(folder)?);
    let peer = format!("{ALL} md5sum; {altos} {XMLLINT} --stream --schema '{}'", schema.display());
    compare(folder, &issues, "md5sum and xmllint --stream", peer, 1.5)
}

fn compare(folder: &Path, issues: &[Issue], name: &str, peer: String, wanted: f64) -> Result<()> {
    let times = medians(folder, 7, &[format!("{CHECK} --deny-warnings store"), peer, format!("{ALL} cat")])?;
    let (own, ratio) = (times[0], times[1] / times[0]);
    println!("  metslint {own:.3} s; {name} {:.3} s; cat {:.3} s", times[1], times[2]);
    println!("  {ratio:.1}x as fast ({wanted}x {}); {:.1}x the time of cat", verdict(ratio >= wanted), own / times[2]);
    finds_faults(folder, issues)
}

pub fn one_issue(folder: &Path) -> Result<()> {
    for words in [10, 6000] {
        let issues = store(&folder.join("store"), 1, Shape { pages: 3, image_bytes: 100_000, words })?;
        let schema = xsds::for_digidaily(folder)?;
        let peer = format!("{XMLLINT} --schema '{}' store/*/*.metadata store/*/*_alto.xml", schema.display());
        let times = medians(folder, 31, &[format!("{CHECK} --deny-warnings store"), peer])?;
        let (own, peer, ratio) = (times[0] * 1e3, times[1] * 1e3, times[0] / times[1]);
        println!("  {words} words a page: metslint {own:.0} ms; xmllint {peer:.0} ms");
        println!("  {ratio:.1}x its time (at most 3x {})", verdict(ratio <= 3.0));
        finds_faults(folder, &issues)?;
    }
    Ok(())
}

/// The command that was timed must find a flipped bit, and faults for the schema, the references and the pack.
fn finds_faults(folder: &Path, issues: &[Issue]) -> Result<()> {
    let (first, last) = (&issues[0], &issues[issues.len() - 1]);
    let mut bytes = fs::read(&last.images[2])?;
    let late = bytes.len() - 100;
    bytes[late] ^= 2;
    fs::write(&last.images[2], bytes)?;
    edit(&first.altos[0], "<String ID=\"word9\"", "<String SIZE=\"1\" ID=\"word9\"")?;
    edit(&last.altos[1], "<String ID=\"word9\"", "<String")?;
    edit(&last.mets, "FILEID=\"file8\"", "FILEID=\"file0\"")?;
    check(folder, "", &[("checksum-mismatch", 3), ("xsd-invalid", 1), ("kb/alto-box", 1), ("ref-dangling", 1)])?;
    println!("  the planted faults were found");
    Ok(())
}
