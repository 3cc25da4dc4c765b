//! The Schematron rules of the Deutsche Digitale Bibliothek, beside its own stylesheet under Saxon.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use crate::Result;
use crate::measure::medians;

const NEEDS: &str = "this load needs SAXON_PYTHON, a Python that has saxonche, and DDB, a folder with media.sch, \
    media.xsl and METS files in documents/; docs/performance.md says where they come from";
/// Saxon gets one thread too. The status is 1 where there are findings.
const OWN: &str = concat!("METSLINT_DATA= '", env!("CARGO_BIN_EXE_metslint"), "' check --no-config -j1 --format svrl");

pub fn schematron(folder: &Path) -> Result<()> {
    let (Ok(python), Ok(ddb)) = (env::var("SAXON_PYTHON"), env::var("DDB")) else {
        println!("  not run: {NEEDS}");
        return Ok(());
    };
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/performance/saxon.py");
    let own = |files: &str| format!("{OWN} --schematron '{ddb}/media.sch' {files} || test $? = 1");
    let saxon = |files: &str| format!("'{python}' '{script}' '{ddb}/media.xsl' {files}");
    let mut files = Vec::from_iter(walkdir::WalkDir::new(format!("{ddb}/documents")).into_iter().flatten());
    files.retain(|file| file.path().extension().is_some_and(|it| it == "xml"));
    files.sort_by_key(|file| file.metadata().map_or(0, |it| it.len()));
    let files = Vec::from_iter(files.iter().map(|file| format!("'{}'", file.path().display())));
    let middle = files.get(files.len() / 2).ok_or(NEEDS)?.clone();

    let all = format!("{} files in one process", files.len());
    for (name, files) in [("the file of median size, from a cold start", middle), (&all, files.join(" "))] {
        let (found, expected) = (findings(&output(&own(&files))?), output(&saxon(&files))?);
        if found.to_string() != expected.trim() {
            return Err(format!("metslint has {found} findings, and Saxon {expected}").into());
        }
        let times = medians(folder, 5, &[own(&files), saxon(&files)])?;
        println!("  {name}: metslint {:.3} s; Saxon {:.3} s; {found} findings each", times[0], times[1]);
        println!("  {:.1}x as fast", times[1] / times[0]);
    }
    for pages in [2000, 20_000] {
        let file = folder.join("mets.xml");
        fs::write(&file, book(pages))?;
        let command = own(&format!("'{}'", file.display()));
        if output(&command)?.matches("id=\"structLink_04\"").count() != 1 {
            return Err("the planted link to no page was not found".into());
        }
        println!("  a METS of {pages} pages: {:.3} s", medians(folder, 3, &[command])?[0]);
    }
    Ok(())
}

fn output(command: &str) -> Result<String> {
    let output = Command::new("sh").args(["-c", command]).output()?;
    if !output.status.success() {
        return Err(format!("this failed: {command}\n{}{NEEDS}", String::from_utf8_lossy(&output.stderr)).into());
    }
    Ok(String::from_utf8(output.stdout)?)
}

/// Leaves out the findings at attributes, since the stylesheet never visits one.
fn findings(svrl: &str) -> usize {
    let locations = svrl.split(" location=\"").skip(1).filter_map(|rest| rest.split('"').next());
    locations.filter(|location| !location.contains("/@")).count()
}

/// Each page has a file, a chapter and a link. One further link leads to no page.
fn book(pages: usize) -> String {
    let each = |template: &str| String::from_iter((1..=pages).map(|page| template.replace('#', &page.to_string())));
    let files =
        each("<file ID='f#' MIMETYPE='image/jpeg'><FLocat LOCTYPE='URL' x:href='https://example.org/#.jpg'/></file>\n");
    let chapters = each("<div ID='c#' TYPE='chapter' LABEL='#'/>\n");
    let leaves = each("<div ID='p#' TYPE='page' ORDER='#'><fptr FILEID='f#'/></div>\n");
    let links = each("<smLink x:from='c#' x:to='p#'/>\n");
    format!(
        "<mets xmlns='http://www.loc.gov/METS/' xmlns:x='http://www.w3.org/1999/xlink'>\
         <dmdSec ID='d'><mdWrap MDTYPE='MODS'><xmlData><mods xmlns='http://www.loc.gov/mods/v3'>\
         <titleInfo><title>A book</title></titleInfo></mods></xmlData></mdWrap></dmdSec>\
         <fileSec><fileGrp USE='DEFAULT'>{files}</fileGrp></fileSec>\
         <structMap TYPE='LOGICAL'><div ID='c' TYPE='monograph' DMDID='d'>{chapters}</div></structMap>\
         <structMap TYPE='PHYSICAL'><div ID='p' TYPE='physSequence'>{leaves}</div></structMap>\
         <structLink><smLink x:from='c' x:to='p'/>{links}<smLink x:from='c' x:to='none'/></structLink></mets>"
    )
}
