//! `metslint check` beside `cat`, `md5sum`, `openssl` and `xmllint`.

use std::fs;
use std::io::Write;
use std::path::Path;

use md5::{Digest, Md5};
use sha2::Sha256;
use zip::write::SimpleFileOptions;

use crate::measure::{CHECK, check, edit, medians};
use crate::packages::{Issue, Shape, store};
use crate::{Result, objects, xsds};

const ALL: &str = "find store -type f -print0 | xargs -0 -P2 -n8";
const XMLLINT: &str = "xmllint --noout --nonet";
const IMAGES: Shape = Shape { pages: 8, image_bytes: 8_000_000, words: 10 };

pub fn bnd(folder: &Path) -> Result<()> {
    let all = objects::store(&folder.join("store"), 56, 5_000_000, 1_000_000)?;
    compare(folder, "", "md5sum", format!("{ALL} md5sum"))?;
    flip_a_bit(&all[55].master)?;
    flip_a_bit(&all[20].copy)?;
    edit(&all[0].mets, "_0003.jp2\"/></div>", "_0004.jp2\"/></div>")?;
    // The other digests of this file are right, so only SHA-1 can show the fault.
    let (bytes, premis) = (fs::read(&all[7].master)?, all[7].master.with_file_name("200007_JP2_premisInfo.xml"));
    edit(&premis, &hex::encode(sha1::Sha1::digest(bytes)), &"0".repeat(40))?;
    finds(folder, "", &[("checksum-mismatch", 3), ("ref-dangling", 1)])
}

pub fn images(folder: &Path) -> Result<()> {
    let issues = store(&folder.join("store"), 16, IMAGES)?;
    compare(folder, "", "md5sum", format!("{ALL} md5sum"))?;
    finds_faults(folder, &issues)
}

pub fn zipped(folder: &Path) -> Result<()> {
    let issues = store(&folder.join("loose"), 16, IMAGES)?;
    fs::create_dir(folder.join("store"))?;
    let pack = |number: usize| -> Result<()> {
        let mut zip = zip::ZipWriter::new(fs::File::create(folder.join(format!("store/{number}.zip")))?);
        for entry in fs::read_dir(issues[number].mets.with_file_name(""))? {
            let (entry, options) = (entry?, SimpleFileOptions::default());
            zip.start_file(
                entry.file_name().to_string_lossy(),
                options.compression_method(zip::CompressionMethod::Stored),
            )?;
            zip.write_all(&fs::read(entry.path())?)?;
        }
        Ok(zip.finish().map(drop)?)
    };
    (0..issues.len()).try_for_each(pack)?;
    compare(folder, "", "md5sum", format!("{ALL} md5sum"))?;
    flip_a_bit(&issues[3].images[2])?;
    pack(3)?;
    // This bit flips after the CRC of its member was taken.
    let mut bytes = fs::read(folder.join("store/5.zip"))?;
    bytes[20_000_000] ^= 2;
    fs::write(folder.join("store/5.zip"), bytes)?;
    finds(folder, "", &[("checksum-mismatch", 1), ("archive-crc", 1)])
}

/// Digidaily does not allow SHA-256, so these are checked as plain METS.
pub fn sha256(folder: &Path) -> Result<()> {
    let issues = store(&folder.join("store"), 16, IMAGES)?;
    for issue in &issues {
        for entry in fs::read_dir(issue.mets.with_file_name(""))?.flatten().filter(|entry| entry.path() != issue.mets) {
            let bytes = fs::read(entry.path())?;
            edit(&issue.mets, &hex::encode(Md5::digest(&bytes)), &hex::encode(Sha256::digest(&bytes)))?;
        }
        edit(&issue.mets, "MD5", "SHA-256")?;
    }
    compare(folder, "--profile mets", "openssl dgst -sha256", format!("{ALL} openssl dgst -sha256"))?;
    flip_a_bit(&issues[3].images[2])?;
    finds(folder, "--profile mets", &[("checksum-mismatch", 1)])
}

pub fn newspapers(folder: &Path) -> Result<()> {
    let issues = store(&folder.join("store"), 16, Shape { words: 6000, ..IMAGES })?;
    let (altos, schema) = (ALL.replace("-type f", "-name '*_alto.xml'"), xsds::for_digidaily(folder)?);
    let peer = format!("{ALL} md5sum; {altos} {XMLLINT} --stream --schema '{}'", schema.display());
    compare(folder, "", "md5sum and xmllint --stream", peer)?;
    finds_faults(folder, &issues)
}

fn compare(folder: &Path, options: &str, name: &str, peer: String) -> Result<()> {
    check(folder, options, &[])?;
    let times = medians(folder, 7, &[format!("{CHECK} {options} --deny-warnings store"), peer, format!("{ALL} cat")])?;
    let (own, ratio) = (times[0], times[1] / times[0]);
    println!("  metslint {own:.3} s; {name} {:.3} s; cat {:.3} s", times[1], times[2]);
    println!("  {ratio:.2}x as fast; {:.1}x the time of cat", own / times[2]);
    Ok(())
}

pub fn one_issue(folder: &Path) -> Result<()> {
    for words in [10, 6000] {
        let issues = store(&folder.join("store"), 1, Shape { pages: 3, image_bytes: 100_000, words })?;
        let schema = xsds::for_digidaily(folder)?;
        let peer = format!("{XMLLINT} --schema '{}' store/*/*.metadata store/*/*_alto.xml", schema.display());
        let times = medians(folder, 31, &[format!("{CHECK} --deny-warnings store"), peer])?;
        let (own, peer, ratio) = (times[0] * 1e3, times[1] * 1e3, times[0] / times[1]);
        println!("  {words} words a page: metslint {own:.0} ms; xmllint {peer:.0} ms");
        println!("  {ratio:.1}x its time");
        finds_faults(folder, &issues)?;
    }
    Ok(())
}

/// The command that was timed must find a flipped bit, and faults for the schema, the references and the pack.
fn finds_faults(folder: &Path, issues: &[Issue]) -> Result<()> {
    let (first, last) = (&issues[0], &issues[issues.len() - 1]);
    flip_a_bit(&last.images[2])?;
    edit(&first.altos[0], "<String ID=\"word9\"", "<String SIZE=\"1\" ID=\"word9\"")?;
    edit(&last.altos[1], "<String ID=\"word9\"", "<String")?;
    edit(&last.mets, "FILEID=\"file8\"", "FILEID=\"file0\"")?;
    finds(folder, "", &[("checksum-mismatch", 3), ("xsd-invalid", 1), ("kb/alto-box", 1), ("ref-dangling", 1)])
}

/// The bit is near the end, in a byte where it makes no marker.
fn flip_a_bit(image: &Path) -> Result<()> {
    let mut bytes = fs::read(image)?;
    let late =
        bytes.iter_mut().rev().skip(100).find(|byte| (0x10..0x80).contains(*byte)).ok_or("the image is too small")?;
    *late ^= 2;
    Ok(fs::write(image, bytes)?)
}

fn finds(folder: &Path, options: &str, planted: &[(&str, usize)]) -> Result<()> {
    check(folder, options, planted)?;
    println!("  the planted faults were found");
    Ok(())
}
