use std::fs;
use std::path::{MAIN_SEPARATOR, Path, PathBuf};
use std::process::Command;

use serde_json::Value;

pub const ROOT: &str = env!("CARGO_MANIFEST_DIR");

#[cfg(unix)]
pub use std::os::unix::fs::symlink;
#[cfg(windows)]
pub use std::os::windows::fs::symlink_file as symlink;

pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

pub fn command(folder: impl AsRef<Path>) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_metslint"));
    // What this user has fetched must not change what a test finds.
    command
        .current_dir(folder)
        .env("METSLINT_DATA", "")
        .env_remove("METSLINT_LANG")
        .env("SOURCE_DATE_EPOCH", "1800000000");
    command
}

pub fn run_in(folder: impl AsRef<Path>, args: &[&str]) -> Run {
    Run::of(command(folder).args(args).output().unwrap())
}

impl Run {
    fn of(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
    }
}

pub fn run(args: &[&str]) -> Run {
    run_in(ROOT, args)
}

pub struct Report {
    pub status: i32,
    pub json: Value,
}

pub fn check_in(folder: impl AsRef<Path>, args: &[&str]) -> Report {
    let run = run_in(folder, &[&["check", "--format", "json"], args].concat());
    Report {
        status: run.status,
        json: serde_json::from_str(&without_run(&run.out)).unwrap_or_else(|_| panic!("{}", run.err)),
    }
}

/// Takes the key `run` out of a JSON report, which then says only what was found.
pub fn without_run(report: &str) -> String {
    report.split_once(",\n  \"run\": {").map_or(report.to_owned(), |(found, _)| format!("{found}\n}}\n"))
}

impl Report {
    pub fn packages(&self) -> &[Value] {
        self.json["packages"].as_array().unwrap()
    }

    pub fn paths(&self) -> Vec<&str> {
        self.packages().iter().map(|package| text(package, "path")).collect()
    }

    pub fn all_findings(&self) -> Vec<&Value> {
        self.packages().iter().flat_map(|package| package["findings"].as_array().unwrap()).collect()
    }

    /// Without the note on absent digests, which nearly every small package gets.
    pub fn findings(&self) -> Vec<&Value> {
        self.all_findings().into_iter().filter(|finding| finding["rule"] != "fixity-absent").collect()
    }

    pub fn rules(&self) -> Vec<&str> {
        self.findings().into_iter().map(|finding| text(finding, "rule")).collect()
    }
}

pub fn text<'a>(value: &'a Value, key: &str) -> &'a str {
    value[key].as_str().unwrap()
}

/// A temporary folder to make packages in.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With the corpus's book as the package `p`.
    pub fn with_book() -> Self {
        let scratch = Self::new();
        scratch.copy("corpus/mets/book", "p");
        scratch
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn edit(&self, name: &str, find: &str, replace: &str) -> &Self {
        let text = self.read(name);
        assert!(text.contains(find), "{find}");
        self.write(name, text.replacen(find, replace, 1))
    }

    pub fn copy(&self, from: &str, to: &str) -> &Self {
        for (name, bytes) in contents(&Path::new(ROOT).join(from)) {
            self.write(&format!("{to}/{name}"), bytes);
        }
        self
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn flip_a_bit(&self, name: &str, byte: usize, bit: u8) -> &Self {
        let mut bytes = self.bytes(name);
        bytes[byte] ^= 1 << bit;
        self.write(name, bytes)
    }

    pub fn remove(&self, name: &str) -> &Self {
        let path = self.path(name);
        if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) }.unwrap();
        self
    }

    pub fn rename(&self, from: &str, to: &str) -> &Self {
        fs::rename(self.path(from), self.path(to)).unwrap();
        self
    }

    /// Packs these files and folders of `folder` into a tar file.
    pub fn tar(&self, archive: &str, folder: &str, names: &[&str]) -> &Self {
        let mut tar = tar::Builder::new(Vec::new());
        for name in names {
            let path = self.path(folder).join(name);
            if path.is_dir() { tar.append_dir_all(name, path) } else { tar.append_path_with_name(path, name) }.unwrap();
        }
        self.write(archive, tar.into_inner().unwrap())
    }

    /// Returns the files and folders that only one of the two folders has, or that differ.
    pub fn differences(&self, one: &str, other: &str) -> Vec<PathBuf> {
        let all = |folder: &str| {
            let entries = walkdir::WalkDir::new(self.path(folder)).into_iter().map(|entry| entry.unwrap().into_path());
            let inside = |path: &Path| path.strip_prefix(self.path(folder)).unwrap().to_owned();
            std::collections::BTreeSet::from_iter(entries.map(|path| (inside(&path), fs::read(&path).ok())))
        };
        all(one).symmetric_difference(&all(other)).map(|(path, _)| path.clone()).collect()
    }

    /// Runs a shell script in which `metslint` is the command under test.
    pub fn shell(&self, script: &str) -> Run {
        let folder = Path::new(env!("CARGO_BIN_EXE_metslint")).parent().unwrap();
        let path = format!("{}:{}", folder.display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("bash");
        let output = shell.args(["-c", script]).current_dir(self.path("")).env("PATH", path).env("METSLINT_DATA", "");
        Run::of(output.output().unwrap())
    }

    pub fn run(&self, args: &[&str]) -> Run {
        run_in(self.0.path(), args)
    }

    pub fn check(&self, args: &[&str]) -> Report {
        check_in(self.0.path(), args)
    }
}

/// Every file under `folder`, by its path from there.
pub fn contents(folder: &Path) -> Vec<(String, Vec<u8>)> {
    let entries = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter().map(Result::unwrap);
    let name = |path: &Path| path.strip_prefix(folder).unwrap().to_str().unwrap().replace(MAIN_SEPARATOR, "/");
    entries.filter(|entry| entry.file_type().is_file()).map(|e| (name(e.path()), fs::read(e.path()).unwrap())).collect()
}

/// A valid METS that lists these hrefs.
pub fn mets(hrefs: &[&str]) -> String {
    let file = |(n, href)| format!("<file ID='f{n}'><FLocat LOCTYPE='URL' x:href='{href}'/></file>\n");
    let files: String = hrefs.iter().enumerate().map(file).collect();
    let pointers: String = (0..hrefs.len()).map(|n| format!("<fptr FILEID='f{n}'/>")).collect();
    format!(
        "<mets xmlns='http://www.loc.gov/METS/' xmlns:x='http://www.w3.org/1999/xlink'>\n\
         <fileSec><fileGrp>\n{files}</fileGrp></fileSec>\n<structMap><div>{pointers}</div></structMap></mets>"
    )
}

pub const DECLARATION: &str = "BagIt-Version: 1.0\nTag-File-Character-Encoding: UTF-8\n";

pub fn md5(bytes: impl AsRef<[u8]>) -> String {
    hex::encode(<md5::Md5 as md5::Digest>::digest(bytes))
}

impl Scratch {
    /// Makes a package whose images are large enough to be hashed side by side.
    pub fn write_large_images(&self, folder: &str) -> &Self {
        let names: Vec<String> = (0..20).map(|n| format!("{n}.tif")).collect();
        let mut xml = mets(&names.iter().map(String::as_str).collect::<Vec<_>>());
        for (n, name) in names.iter().enumerate() {
            let mut image = fs::read(format!("{ROOT}/corpus/bvpb/book/tif/001.tif")).unwrap();
            image.resize(70_000 + n * 9000, 0);
            // One is broken under its true digest, and one is changed after its digest was taken.
            image[7] |= u8::from(n == 3);
            let tag = format!("<file ID='f{n}'");
            xml = xml.replace(&tag, &format!("{tag} CHECKSUMTYPE='MD5' CHECKSUM='{}'", md5(&image)));
            image[69_999] = u8::from(n == 17);
            self.write(&format!("{folder}/{name}"), image);
        }
        self.write(&format!("{folder}/m.xml"), xml)
    }

    /// Makes a bag of the folder, whose `data` has these files at present.
    pub fn bag(&self, folder: &str) -> &Self {
        let line = |(name, bytes): (String, Vec<u8>)| format!("{}  data/{name}\n", md5(bytes));
        let manifest: String = contents(&self.path(folder).join("data")).into_iter().map(line).collect();
        self.write(&format!("{folder}/bagit.txt"), DECLARATION).write(&format!("{folder}/manifest-md5.txt"), manifest)
    }
}

/// Reference data beside the checkout. A test that calls this is marked `#[ignore]`, so that it shows as skipped.
pub fn shared(path: &str) -> PathBuf {
    let full = Path::new(ROOT).join("../shared").join(path);
    full.canonicalize().unwrap_or_else(|_| panic!("this test needs {}", full.display()))
}

/// Each Rust file under `src`, by its path from there, without its tests.
pub fn sources() -> Vec<(String, String)> {
    let is_code = |name: &str| name.ends_with(".rs") && !name.ends_with("tests.rs");
    let files = contents(&Path::new(ROOT).join("src")).into_iter().filter(|(name, _)| is_code(name));
    let without_tests = |text: &str| text.split("#[cfg(test)]\nmod tests {").next().unwrap().to_owned();
    files.map(|(name, bytes)| (name, without_tests(str::from_utf8(&bytes).unwrap()))).collect()
}

/// Holds a committed file to what the command writes. `UPDATE_DOCS=1` writes it instead.
pub fn assert_current(file: &str, wanted: &str) {
    let path = Path::new(ROOT).join(file);
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(&path, wanted).unwrap();
    }
    assert!(fs::read_to_string(path).unwrap() == wanted, "{file} is out of date: run the tests with UPDATE_DOCS=1");
}
