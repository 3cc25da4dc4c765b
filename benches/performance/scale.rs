//! Time and memory at one and ten times the usual size.

use std::fs;
use std::path::Path;

use crate::Result;
use crate::measure::{Cost, check, edit, verdict};
use crate::packages::{Shape, store};

pub const SMALL: Shape = Shape { pages: 3, image_bytes: 0, words: 10 };

/// Linear growth gives 10. The rest is room for noise.
const MOST_GROWTH: f64 = 15.0;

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
    println!(" (linear {}); {:.0} MB and {:.0} MB", verdict(growth <= MOST_GROWTH), one.megabytes, ten.megabytes);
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
    let [_, ten] = tenfold(folder, "MB in each image", 100, |path, megabytes| {
        store(path, 1, Shape { image_bytes: megabytes * 1_000_000, ..SMALL })?;
        check(folder, "", &[])
    })?;
    println!("  under 200 MB {}", verdict(ten.megabytes < 200.0));
    Ok(())
}

/// The bulk is MIX, as it is in real files of this size.
pub fn large_mets(folder: &Path) -> Result<()> {
    const PAGES: usize = 4000;
    let mets = store(&folder.join("store"), 1, Shape { pages: PAGES, ..SMALL })?.remove(0).mets;
    let step = "<mix:ImageProcessing><mix:processingAgency>MKC</mix:processingAgency></mix:ImageProcessing>\n";
    edit(&mets, "</mix:mix>", &format!("<mix:ChangeHistory>{}</mix:ChangeHistory></mix:mix>", step.repeat(222)))?;
    println!("  {} MB, {PAGES} images", fs::metadata(&mets)?.len() / 1_000_000);
    let last = format!("FILEID=\"file{}", 2 * PAGES + 2);
    for (which, find, count) in [("the last", &*last, 1), ("every", "FILEID=\"file", 2 * PAGES + 2)] {
        edit(&mets, find, &find.replace("\"file", "\"fiel"))?;
        for profile in ["mets", "kb-digidaily"] {
            let Cost { seconds, megabytes } =
                check(folder, &format!("--profile {profile}"), &[("ref-dangling", count)])?;
            let reached = verdict(seconds < 20.0 && megabytes < 1500.0);
            println!(
                "  {which} FILEID dangles, as {profile}: {seconds:.1} s, {megabytes:.0} MB (20 s and 1.5 GB {reached})"
            );
        }
    }
    Ok(())
}
