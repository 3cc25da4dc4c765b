//! Memory at one and ten times the packages, however they are stored.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use md5::{Digest, Md5};
use walkdir::WalkDir;

use crate::Result;
use crate::measure::{Cost, check};
use crate::packages::store;
use crate::scale::{SMALL, tenfold};

/// Makes so many packages in `store` under the folder, and checks them.
type Layout = fn(&Path, usize) -> Result<Cost>;

const LAYOUTS: [(&str, usize, Layout); 11] = [
    ("packages, a folder each", 5000, in_folders),
    ("packages in one folder", 1000, in_one_folder),
    ("packages under a stray METS", 1000, under_stray_mets),
    ("packages in one bag", 1000, in_bag),
    ("packages in one ZIP", 1000, in_zip),
    ("packages in one tar", 1000, in_tar),
    ("works on one medium", 1000, on_medium),
    ("BND objects with one mapped gallery for all", 1000, with_one_gallery),
    ("packages with a folder each on a mapped share", 10_000, |folder, count| on_share(folder, count, "/")),
    ("packages with one folder for all on a mapped share", 10_000, |folder, count| on_share(folder, count, "_")),
    ("packages with a finding each in a baseline", 10_000, with_baseline),
];

pub fn packages(folder: &Path) -> Result<()> {
    for (what, usual, layout) in LAYOUTS {
        let [one, ten] = tenfold(folder, what, usual, |_, count| layout(folder, count))?;
        let growth = ten.megabytes / one.megabytes;
        println!("  {growth:.2}x the memory");
    }
    Ok(())
}

fn write(file: &Path, bytes: impl AsRef<[u8]>) -> Result<()> {
    fs::create_dir_all(file.with_file_name(""))?;
    Ok(fs::write(file, bytes)?)
}

/// With each file's path from `top`, in order.
fn each_file(top: &Path, mut visit: impl FnMut(&str, Vec<u8>) -> Result<()>) -> Result<()> {
    for entry in WalkDir::new(top).sort_by_file_name() {
        let entry = entry?;
        if entry.file_type().is_file() {
            visit(&entry.path().strip_prefix(top)?.to_string_lossy(), fs::read(entry.path())?)?;
        }
    }
    Ok(())
}

/// Gives `visit` the files of so many issues, each in its folder.
fn each_file_of_issues(folder: &Path, count: usize, visit: impl FnMut(&str, Vec<u8>) -> Result<()>) -> Result<()> {
    let issues = folder.join("issues");
    store(&issues, count, SMALL)?;
    fs::create_dir_all(folder.join("store"))?;
    each_file(&issues, visit)?;
    Ok(fs::remove_dir_all(issues)?)
}

/// A plain METS, with a file of four bytes or none.
fn mets(href: Option<&str>) -> String {
    let file = |href| format!(r#"<file ID="f" SIZE="4"><FLocat LOCTYPE="URL" xlink:href="{href}"/></file>"#);
    let (file, pointer) = href.map_or_else(Default::default, |href| (file(href), r#"<fptr FILEID="f"/>"#));
    format!(
        r#"<mets xmlns="http://www.loc.gov/METS/" xmlns:xlink="http://www.w3.org/1999/xlink">
<fileSec><fileGrp>{file}</fileGrp></fileSec><structMap><div>{pointer}</div></structMap></mets>"#
    )
}

fn in_folders(folder: &Path, count: usize) -> Result<Cost> {
    store(&folder.join("store"), count, SMALL)?;
    check(folder, "", &[])
}

fn in_one_folder(folder: &Path, count: usize) -> Result<Cost> {
    each_file_of_issues(folder, count, |name, bytes| {
        write(&folder.join("store").join(name.rsplit('/').next().unwrap_or(name)), bytes)
    })?;
    check(folder, "", &[])
}

fn under_stray_mets(folder: &Path, count: usize) -> Result<Cost> {
    write(&folder.join("store/mets.xml"), mets(None))?;
    in_folders(folder, count)
}

/// One line is for a file that is not there.
fn in_bag(folder: &Path, count: usize) -> Result<Cost> {
    let (bag, mut manifest) = (folder.join("store"), format!("{:032}  data/gone.txt\n", 0));
    each_file_of_issues(folder, count, |name, bytes| {
        manifest += &format!("{}  data/{name}\n", hex::encode(Md5::digest(&bytes)));
        write(&bag.join("data").join(name), bytes)
    })?;
    write(&bag.join("manifest-md5.txt"), manifest)?;
    write(&bag.join("bagit.txt"), "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n")?;
    check(folder, "", &[("file-missing", 1)])
}

fn archive(folder: &Path, name: &str) -> Result<io::BufWriter<fs::File>> {
    fs::create_dir_all(folder.join("store"))?;
    Ok(io::BufWriter::new(fs::File::create(folder.join("store").join(name))?))
}

fn in_zip(folder: &Path, count: usize) -> Result<Cost> {
    let mut zip = zip::ZipWriter::new(archive(folder, "all.zip")?);
    each_file_of_issues(folder, count, |name, bytes| {
        zip.start_file(name, zip::write::SimpleFileOptions::default())?;
        Ok(zip.write_all(&bytes)?)
    })?;
    zip.finish()?.flush()?;
    check(folder, "", &[])
}

fn in_tar(folder: &Path, count: usize) -> Result<Cost> {
    let mut tar = tar::Builder::new(archive(folder, "all.tar")?);
    each_file_of_issues(folder, count, |name, bytes| {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        Ok(tar.append_data(&mut header, name, &bytes[..])?)
    })?;
    tar.into_inner()?.flush()?;
    check(folder, "", &[])
}

/// Copies those files of a corpus folder whose names `renamed` changes. It changes the text of XML files too.
fn copies(model: &str, to: &Path, count: usize, renamed: impl Fn(&str, usize) -> String) -> Result<()> {
    each_file(&Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(model), |name, bytes| {
        for number in (0..count).filter(|_| renamed(name, 0) != name) {
            let is_xml = name.ends_with(".xml");
            let bytes = if is_xml { renamed(str::from_utf8(&bytes)?, number).into() } else { bytes.clone() };
            write(&to.join(renamed(name, number)), bytes)?;
        }
        Ok(())
    })
}

/// Copies of the first work of the corpus's Galiciana medium.
fn on_medium(folder: &Path, count: usize) -> Result<Cost> {
    copies("galiciana/medium", &folder.join("store"), count, |text, number| {
        text.replace("R_1", &format!("R_{number}")).replace("R 1", &format!("R {number}"))
    })?;
    check(folder, "--ignore image-repeated", &[])
}

/// Copies of a LIMB object. Renaming it spoils the digest of its `metsItems`.
fn with_one_gallery(folder: &Path, count: usize) -> Result<Cost> {
    copies("bnp-limb/monovolume", &folder.join("store"), count, |text, number| {
        text.replace("Gallery/100001", "Gallery/7").replace("100001", &(200_000 + number).to_string())
    })?;
    fs::rename(folder.join("store/limb"), folder.join("limb"))?;
    let cost = check(folder, "--map //bndlimb.bn.pt/BNDLimb=limb", &[("checksum-mismatch", count)])?;
    fs::remove_dir_all(folder.join("limb"))?;
    Ok(cost)
}

/// `separator` parts a package's number from the name of its one file.
fn on_share(folder: &Path, count: usize, separator: &str) -> Result<Cost> {
    for number in 0..count {
        let file = format!("share/{number}{separator}a.txt");
        write(&folder.join(format!("store/{number}/mets.xml")), mets(Some(&format!("//nas/{file}"))))?;
        write(&folder.join(file), "text")?;
    }
    let cost = check(folder, "--map //nas/share=share", &[])?;
    fs::remove_dir_all(folder.join("share"))?;
    Ok(cost)
}

fn with_baseline(folder: &Path, count: usize) -> Result<Cost> {
    (0..count).try_for_each(|number| write(&folder.join(format!("store/{number}/mets.xml")), mets(Some("a.txt"))))?;
    check(folder, "", &[("file-missing", count)])?;
    fs::rename(folder.join("report"), folder.join("known.json"))?;
    check(folder, "--baseline known.json", &[])
}
