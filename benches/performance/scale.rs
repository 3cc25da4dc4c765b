//! Time and memory at one and ten times the usual size.

use std::fs;
use std::path::Path;

use crate::Result;
use crate::measure::{Cost, check, edit};
use crate::packages::{Shape, store};

pub const SMALL: Shape = Shape { pages: 3, image_bytes: 0, words: 10 };

pub fn tenfold(
    folder: &Path,
    what: &str,
    usual: usize,
    run: impl Fn(&Path, usize) -> Result<Cost>,
) -> Result<[Cost; 2]> {
    let at = |size| {
        let cost = run(&folder.join("store"), size)?;
        fs::remove_dir_all(folder.join("store"))?;
        Result::Ok(cost)
    };
    let (one, ten) = (at(usual)?, at(usual * 10)?);
    let growth = ten.seconds / one.seconds;
    print!("  {usual} and {} {what}: {:.2} s and {:.2} s, {growth:.1}x", usual * 10, one.seconds, ten.seconds);
    println!("; {:.0} MB and {:.0} MB", one.megabytes, ten.megabytes);
    Ok([one, ten])
}

pub fn contents(folder: &Path) -> Result<()> {
    tenfold(folder, "pages in one issue", 400, |path, pages| {
        store(path, 1, Shape { pages, ..SMALL })?;
        check(folder, "", &[])
    })?;
    tenfold(folder, "words, each with its ID, on a page", 20_000, |path, words| {
        store(path, 1, Shape { words, ..SMALL })?;
        check(folder, "", &[])
    })?;
    tenfold(folder, "pages whose every FILEID is misspelt", 400, |path, pages| {
        edit(&store(path, 1, Shape { pages, ..SMALL })?[0].mets, "FILEID=\"file", "FILEID=\"fiel")?;
        check(folder, "", &[("ref-dangling", 2 * pages + 2)])
    })?;
    tenfold(folder, "pages whose images are renamed", 400, |path, pages| {
        let images = store(path, 1, Shape { pages, ..SMALL })?.remove(0).images;
        images.iter().try_for_each(|image| fs::rename(image, image.with_extension("jp3")))?;
        check(folder, "", &[("file-missing", pages)])
    })?;
    tenfold(folder, "MB in each image", 100, |path, megabytes| {
        store(path, 1, Shape { image_bytes: megabytes * 1_000_000, ..SMALL })?;
        check(folder, "", &[])
    })?;
    Ok(())
}

/// The bulk is MIX, as it is in real files of this size.
pub fn large_mets(folder: &Path) -> Result<()> {
    const PAGES: usize = 4000;
    let mets = store(&folder.join("store"), 1, Shape { pages: PAGES, ..SMALL })?.remove(0).mets;
    let step = "<mix:ImageProcessing><mix:dateTimeProcessed>2012-07-10T14:30:00Z</mix:dateTimeProcessed></mix:ImageProcessing>\n";
    edit(&mets, "</mix:mix>", &format!("<mix:ChangeHistory>{}</mix:ChangeHistory></mix:mix>", step.repeat(184)))?;
    println!("  {} MB, {PAGES} images", fs::metadata(&mets)?.len() / 1_000_000);
    let last = format!("FILEID=\"file{}", 2 * PAGES + 2);
    for (which, find, count) in [("the last", &*last, 1), ("every", "FILEID=\"file", 2 * PAGES + 2)] {
        edit(&mets, find, &find.replace("\"file", "\"fiel"))?;
        for profile in ["mets", "kb-digidaily"] {
            let Cost { seconds, megabytes } =
                check(folder, &format!("--profile {profile}"), &[("ref-dangling", count)])?;
            println!("  {which} FILEID dangles, as {profile}: {seconds:.1} s, {megabytes:.0} MB");
        }
    }
    Ok(())
}

/// Small elements cost the most memory for each byte of XML.
pub fn divs(folder: &Path) -> Result<()> {
    const DIVS: usize = 2_000_000;
    fs::create_dir(folder.join("store"))?;
    let divs = String::from_iter(
        (0..DIVS).map(|number| format!("<div ID=\"d{number}\" TYPE=\"page\" ORDER=\"{number}\"/>\n")),
    );
    let mets = format!(
        "<mets xmlns=\"http://www.loc.gov/METS/\"><structMap><div>\n{divs}<div ID=\"d7\"/></div></structMap></mets>"
    );
    fs::write(folder.join("store/mets.xml"), &mets)?;
    let (Cost { seconds, megabytes }, size) = (check(folder, "", &[("id-duplicate", 1)])?, mets.len() as f64 / 1e6);
    println!("  {DIVS} divs in {size:.0} MB: {seconds:.1} s, {megabytes:.0} MB, {:.1}x its size", megabytes / size);
    Ok(())
}
