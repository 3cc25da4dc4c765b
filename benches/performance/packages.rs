//! Makes conforming Digidaily issues of any size, after the model of the corpus's `print` issue.

use std::fmt::Write as _;
use std::fs;
use std::path::{Path, PathBuf};

use md5::{Digest, Md5};

use crate::Result;
use crate::noise::{Noise, offset_of, put};

const MODEL: &str = "bib1234567_18760201_0_1";
const METS: &str = include_str!("../../corpus/kb-digidaily/print/bib1234567_18760201_0_1.mets.metadata");
const ALTO: &str = include_str!("../../corpus/kb-digidaily/print/bib1234567_18760201_0_1_1_alto.xml");
const JP2: &[u8] = include_bytes!("../../corpus/kb-digidaily/print/bib1234567_18760201_0_1_1_m.jp2");

/// In pixels. The model's page is a hundredth of this.
const WIDTH: u32 = 4800;
const HEIGHT: u32 = 6400;

#[derive(Clone, Copy)]
pub struct Shape {
    pub pages: usize,
    pub image_bytes: usize,
    pub words: usize,
}

pub struct Issue {
    pub mets: PathBuf,
    pub images: Vec<PathBuf>,
    pub altos: Vec<PathBuf>,
}

/// A kind of file, with the model's techMD for it.
struct Kind {
    usage: &'static str,
    media_type: &'static str,
    tech: &'static str,
}

const KINDS: [Kind; 4] = [
    Kind { usage: "image/master", media_type: "image/jp2", tech: "techMD002" },
    Kind { usage: "text/alto", media_type: "text/xml", tech: "techMD005" },
    Kind { usage: "text/pdf", media_type: "application/pdf", tech: "techMD008" },
    Kind { usage: "text/performance", media_type: "text/xml", tech: "techMD009" },
];

pub fn store(folder: &Path, issues: usize, shape: Shape) -> Result<Vec<Issue>> {
    (1..=issues).map(|number| issue(folder, number, shape)).collect()
}

fn issue(store: &Path, number: usize, shape: Shape) -> Result<Issue> {
    let stem = format!("bib1234567_18760201_0_{number}");
    let folder = store.join(&stem);
    fs::create_dir_all(&folder)?;
    let mut issue = Issue { mets: folder.join(format!("{stem}.mets.metadata")), images: vec![], altos: vec![] };
    let (mut techs, mut groups, mut count) = (String::new(), <[String; 4]>::default(), 0);
    let mut add = |kind: usize, name: String, bytes: &[u8]| -> Result<PathBuf> {
        count += 1;
        let (size, digest, id) = (bytes.len(), hex::encode(Md5::digest(bytes)), format!("techMD{:03}", count + 1));
        let Kind { usage, media_type, tech } = KINDS[kind];
        let values = [("objectIdentifierValue", &name), ("messageDigest", &digest), ("size", &size.to_string())];
        let model = between(METS, &format!("<mets:techMD ID=\"{tech}\""), "</mets:techMD>").replace(tech, &id);
        techs += &values.iter().fold(model, |text, (element, value)| {
            let (open, close) = (format!("<premis:{element}>"), format!("</premis:{element}>"));
            text.replace(between(&text, &open, &close), &format!("{open}{value}{close}"))
        });
        writeln!(
            groups[kind],
            r#"<mets:file ID="file{count}" USE="{usage}" MIMETYPE="{media_type}" ADMID="{id}" CREATED="2013-01-17T10:15:00+01:00" SIZE="{size}" CHECKSUMTYPE="MD5" CHECKSUM="{digest}"><mets:FLocat LOCTYPE="URL" xlink:type="simple" xlink:href="file:{name}"/></mets:file>"#
        )?;
        fs::write(folder.join(&name), bytes)?;
        Ok(folder.join(name))
    };
    let mut divs = String::new();
    for page in 1..=shape.pages {
        let (name, mut noise) = (format!("{stem}_{page}_m.jp2"), Noise((number << 32 | page) as u64));
        issue.images.push(add(0, name.clone(), &image(shape.image_bytes, &mut noise))?);
        let text = alto(&name, page, shape.words, &mut noise)?;
        issue.altos.push(add(1, format!("{stem}_{page}_alto.xml"), text.as_bytes())?);
        let pointers = format!(r#"<mets:fptr FILEID="file{}"/><mets:fptr FILEID="file{}"/>"#, 2 * page - 1, 2 * page);
        writeln!(divs, r#"<mets:div ID="div{:03}" TYPE="page" ORDER="{page}">{pointers}</mets:div>"#, page + 2)?;
    }
    add(2, format!("{stem}_pdf.pdf"), pdf(&stem, shape.pages)?.as_bytes())?;
    add(3, format!("{stem}_performance.xml"), format!("<performance issue=\"{number}\"/>").as_bytes())?;

    let mut mets = METS[..METS.find("<mets:techMD ID=\"techMD002\"").ok_or("the model has changed")?]
        .replace(MODEL, &stem)
        .replace("<mods:number>1<", &format!("<mods:number>{number}<"));
    mets += &techs.replace(">48<", &format!(">{WIDTH}<")).replace(">64<", &format!(">{HEIGHT}<"));
    mets += "</mets:amdSec>\n<mets:fileSec ID=\"fileSec001\">\n";
    for (index, (kind, files)) in (1..).zip(KINDS.iter().zip(groups)) {
        writeln!(mets, "<mets:fileGrp ID=\"fileGrp00{index}\" USE=\"{}\">\n{files}</mets:fileGrp>", kind.usage)?;
    }
    let other = |kind: &str, nth: usize| {
        let (div, file) = (shape.pages + 2 + nth, 2 * shape.pages + nth);
        format!(r#"<mets:div ID="div{div:03}" TYPE="{kind}"><mets:fptr FILEID="file{file}"/></mets:div>"#)
    };
    let (top, pdf, performance) =
        (between(METS, "<mets:structMap", "\"techMD001\">"), other("pdf", 1), other("performance", 2));
    writeln!(
        mets,
        "</mets:fileSec>\n{top}\n{divs}{pdf}</mets:div>{performance}</mets:div></mets:structMap></mets:mets>"
    )?;
    fs::write(&issue.mets, mets)?;
    Ok(issue)
}

/// From the first `start` to the end of the next `end`.
pub fn between<'t>(text: &'t str, start: &str, end: &str) -> &'t str {
    let rest = &text[text.find(start).expect("the model has it")..];
    &rest[..rest.find(end).expect("the model has it") + end.len()]
}

/// The model, with the sides of a real page.
fn image(size: usize, noise: &mut Noise) -> Vec<u8> {
    let (mut bytes, header, codestream) = (noise.jp2(JP2, size), offset_of(JP2, b"ihdr"), offset_of(JP2, b"jp2c"));
    [header + 8, codestream + 12, codestream + 28].into_iter().for_each(|offset| put(&mut bytes, offset, WIDTH));
    [header + 4, codestream + 16, codestream + 32].into_iter().for_each(|offset| put(&mut bytes, offset, HEIGHT));
    bytes
}

/// A PDF of blank pages.
pub fn pdf(title: &str, pages: usize) -> Result<String> {
    let kids = Vec::from_iter((0..pages).map(|page| format!("{} 0 R", page + 4))).join(" ");
    let first = [
        "/Type /Catalog /Pages 2 0 R".to_owned(),
        format!("/Type /Pages /Kids [{kids}] /Count {pages}"),
        format!("/Title ({title})"),
    ];
    let page = "/Type /Page /Parent 2 0 R /MediaBox [0 0 48 64] /Resources << >>";
    let (mut text, mut table) = ("%PDF-1.4\n".to_owned(), "0000000000 65535 f \n".to_owned());
    for (number, entries) in (1..).zip(first.iter().map(String::as_str).chain(std::iter::repeat_n(page, pages))) {
        writeln!(table, "{:010} 00000 n ", text.len())?;
        writeln!(text, "{number} 0 obj\n<< {entries} >>\nendobj")?;
    }
    let (size, start) = (pages + 4, text.len());
    writeln!(text, "xref\n0 {size}\n{table}trailer\n<< /Size {size} /Root 1 0 R /Info 3 0 R >>")?;
    writeln!(text, "startxref\n{start}\n%%EOF")?;
    Ok(text)
}

fn alto(image: &str, page: usize, words: usize, noise: &mut Noise) -> Result<String> {
    const IN_LINE: usize = 8;
    const IN_BLOCK: usize = 20 * IN_LINE;
    let mut text = between(ALTO, "<?xml", "<Layout>").replace(&format!("{MODEL}_1_m.jp2"), image);
    let area = r#"HEIGHT="5200" WIDTH="3900" HPOS="50" VPOS="50""#;
    writeln!(text, r#"<Page ID="page1" HEIGHT="5419" WIDTH="4064" PHYSICAL_IMG_NR="{page}"><PrintSpace {area}>"#)?;
    for first in (0..words).step_by(IN_BLOCK) {
        writeln!(text, r#"  <TextBlock ID="block{first}" {area}>"#)?;
        for line in (first..words.min(first + IN_BLOCK)).step_by(IN_LINE) {
            let (left, top) = (50 + line / 1000 % 6 * 650, 50 + line % 1000 * 5);
            writeln!(text, r#"    <TextLine ID="line{line}" HEIGHT="32" WIDTH="640" HPOS="{left}" VPOS="{top}">"#)?;
            for word in line..words.min(line + IN_LINE) {
                let (left, random) = (left + (word - line) * 80, noise.next());
                let letters = &random.to_le_bytes()[..2 + (random >> 60) as usize % 7];
                let content: String = letters.iter().map(|byte| char::from(b'a' + byte % 26)).collect();
                if word > line {
                    writeln!(text, r#"      <SP ID="space{word}" WIDTH="10" HPOS="{}" VPOS="{top}"/>"#, left - 10)?;
                }
                writeln!(
                    text,
                    r#"      <String ID="word{word}" HEIGHT="32" WIDTH="70" HPOS="{left}" VPOS="{top}" CONTENT="{content}" WC="0.{:02}" STYLEREFS="style1"/>"#,
                    random % 100
                )?;
            }
            text += "    </TextLine>\n";
        }
        text += "  </TextBlock>\n";
    }
    Ok(text + "</PrintSpace></Page></Layout></alto>\n")
}
