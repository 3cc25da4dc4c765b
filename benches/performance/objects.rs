//! Makes conforming BND objects of three pages, after the model of the corpus's LIMB monovolume.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use md5::{Digest, Md5};
use sha1::Sha1;
use walkdir::WalkDir;

use crate::Result;
use crate::noise::Noise;
use crate::packages::{between, pdf};

const MODEL: &str = "100001";

/// The files of an object, by their paths from the top of the three stores.
type ObjectFiles = BTreeMap<String, Vec<u8>>;

pub struct Object {
    pub master: PathBuf,
    pub copy: PathBuf,
    pub mets: PathBuf,
}

pub fn store(folder: &Path, count: usize, master_bytes: usize, copy_bytes: usize) -> Result<Vec<Object>> {
    let model = model()?;
    let object = |number: usize| {
        let (id, mut noise) = ((200_000 + number).to_string(), Noise(number as u64));
        let mut files = ObjectFiles::new();
        for (name, bytes) in &model {
            let bytes = match name.rsplit('.').next() {
                Some("jp2") => noise.jp2(bytes, master_bytes),
                Some("jpg") => noise.jpeg(bytes, if name.contains("w0140") { 0 } else { copy_bytes }),
                Some("pdf") => pdf(&id, 3)?.replace("%PDF-1.4", "%PDF-1.6").into_bytes(),
                _ => str::from_utf8(bytes)?.replace(MODEL, &id).into_bytes(),
            };
            files.insert(name.replace(MODEL, &id), bytes);
        }
        // Each of these has the digests of files that come before it.
        for ending in ["_premisInfo.xml", "_premisFile.xml", "_premisItems.xml"] {
            for name in Vec::from_iter(files.keys().filter(|name| name.ends_with(ending)).cloned()) {
                let sealed = seal(&name, &files)?;
                files.insert(name, sealed.into_bytes());
            }
        }
        for (name, bytes) in &files {
            fs::create_dir_all(folder.join(name).with_file_name(""))?;
            fs::write(folder.join(name), bytes)?;
        }
        let named = |ending: &str| files.keys().find(|name| name.ends_with(ending)).map(|name| folder.join(name));
        let [master, copy, mets] =
            ["_0002.jp2", "_0002.jpg", "_matriz_mets.xml"].map(|it| named(it).unwrap_or_default());
        Ok(Object { master, copy, mets })
    };
    (0..count).map(object).collect()
}

/// The corpus's object, with a third page like its second.
fn model() -> Result<ObjectFiles> {
    let (top, mut files) =
        (Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus/bnp-limb/monovolume"), ObjectFiles::new());
    let second = r#"(?s)<file ID="id_100001_0002.*?</file>|<fptr FILEID="id_100001_0002[^>]*>|<Page ID="1"[^>]*>|<relationship>[^\n]*_0002[^\n]*|<object xsi:type="file">\s*<objectIdentifier>[^\n]*_0002.*?</object>"#;
    let second = regex::Regex::new(second)?;
    for entry in WalkDir::new(&top).into_iter().flatten().filter(|entry| entry.file_type().is_file()) {
        let (name, mut bytes) = (entry.path().strip_prefix(&top)?.to_string_lossy(), fs::read(entry.path())?);
        if name.ends_with(".xml") {
            let twice = |found: &regex::Captures| {
                let third = found[0]
                    .replace("_0002", "_0003")
                    .replace(r#"ID="1" PHYSICAL_IMG_NR="1""#, r#"ID="2" PHYSICAL_IMG_NR="2""#);
                format!("{}{third}", &found[0])
            };
            bytes = second.replace_all(str::from_utf8(&bytes)?, twice).as_bytes().to_vec();
        }
        files.insert(name.replace("_0002", "_0003"), bytes.clone());
        files.insert(name.into_owned(), bytes);
    }
    Ok(files)
}

/// Gives the PREMIS file with this name the sizes and digests of the files beside it.
fn seal(name: &str, files: &ObjectFiles) -> Result<String> {
    let (folder, text) = (name.rsplit_once('/').ok_or("it has no folder")?.0, str::from_utf8(&files[name])?);
    let (mut sealed, mut sizes) = (String::new(), Vec::new());
    for object in text.split_inclusive("</object>") {
        let described = object.split_once("<objectIdentifierValue>").and_then(|(_, rest)| rest.split('<').next());
        let Some(bytes) = described.and_then(|described| files.get(&format!("{folder}/{described}"))) else {
            sealed += object;
            continue;
        };
        sizes.push(bytes.len());
        let digests = [
            ("MD5", hex::encode(Md5::digest(bytes))),
            ("SHA-1", hex::encode(Sha1::digest(bytes))),
            ("CRC32", format!("{:08x}", crc32fast::hash(bytes))),
        ];
        let mut object = object.replace(between(object, "<size>", "</size>"), &format!("<size>{}</size>", bytes.len()));
        for (algorithm, digest) in digests {
            let after =
                object.split_once(&format!(">{algorithm}<")).and_then(|(_, rest)| rest.split(['>', '<']).nth(3));
            object = after.map_or(object.clone(), |old| object.replace(old, &digest));
        }
        sealed += &object;
    }
    let total = regex::Regex::new("[0-9]+ Bytes")?.replace(&sealed, format!("{} Bytes", sizes.iter().sum::<usize>()));
    let count = "image files count</significantPropertiesType><significantPropertiesValue>";
    Ok(total.replace(&format!("{count}2<"), &format!("{count}3<")))
}
