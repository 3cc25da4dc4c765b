//! Works out what the text of an href says, before any file is looked for.

use std::path::PathBuf;
use std::str::FromStr;

use percent_encoding::percent_decode_str;

use crate::util::words;

/// The kind of place that an href points at.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Address<'a> {
    /// The href points into the same document.
    Fragment,
    /// The href is a network address or a persistent identifier.
    Remote,
    /// The href has the form `//host/share/…`. This is the path without its first slashes.
    Share(&'a str),
    /// The first step of the href stands for the delivery medium, and this is the path after it. Only
    /// [`Media::address`] gives this.
    OnMedium(&'a str),
    Absolute(&'a str),
    Relative(&'a str),
}

/// Tells what kind of place an href points at. `loctype` can mark it as an identifier, but never as local.
pub fn address<'a>(href: &'a str, loctype: &str) -> Address<'a> {
    Media::default().address(href, loctype)
}

/// The ways in which producers name the delivery medium in an href. Packs declare them as `medium_prefixes`.
#[derive(Clone, Default)]
pub struct Media {
    pub prefixes: Vec<String>,
}

impl Media {
    /// This is [`address`], with the hrefs that start from a medium told apart.
    pub fn address<'a>(&self, href: &'a str, loctype: &str) -> Address<'a> {
        if href.starts_with('#') {
            return Address::Fragment;
        }
        let path = match scheme(href) {
            Some(drive) if drive.len() == 1 => return Address::Absolute(href),
            Some(scheme) if scheme.eq_ignore_ascii_case("file") => {
                let rest = &href["file:".len()..];
                // Producers write a relative path after "file://", where a host should stand.
                match rest.strip_prefix("//").or_else(|| rest.strip_prefix("\\\\")) {
                    Some(path) if path.starts_with("localhost/") => &path["localhost".len()..],
                    Some(path) if starts_with_host(path) => return Address::Share(path),
                    Some(path) => path,
                    None => rest,
                }
            }
            Some(_) => return Address::Remote,
            None if ["ARK", "URN", "PURL", "HANDLE", "DOI"].iter().any(|kind| kind.eq_ignore_ascii_case(loctype)) => {
                return Address::Remote;
            }
            None => href,
        };
        let bare = path.trim_start_matches(['/', '\\']);
        if let Some((first, rest)) = bare.split_once(['/', '\\'])
            && self.is_named_by(first)
        {
            return Address::OnMedium(rest);
        }
        match path.len() - bare.len() {
            0 if scheme(path).is_none_or(|drive| drive.len() > 1) => Address::Relative(path),
            0 | 1 => Address::Absolute(path),
            _ => Address::Share(bare),
        }
    }

    fn is_named_by(&self, first_step: &str) -> bool {
        self.prefixes.iter().any(|prefix| percent_decode_str(first_step).decode_utf8_lossy().starts_with(prefix))
    }
}

fn scheme(href: &str) -> Option<&str> {
    let (scheme, _) = href.split_once(':')?;
    let is_scheme = scheme.starts_with(|c: char| c.is_ascii_alphabetic())
        && scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c));
    is_scheme.then_some(scheme)
}

/// Tells whether the first part of the path is a full domain name, such as `nas.example.org`.
fn starts_with_host(path: &str) -> bool {
    let Some((first, _)) = path.split_once(['/', '\\']) else { return false };
    let labels: Vec<&str> = first.split('.').collect();
    let is_label = |label: &&str| !label.is_empty() && label.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
    let is_country = |top: &&str| top.len() == 2 && top.chars().all(|c| c.is_ascii_alphabetic());
    labels.len() >= 3
        && labels.iter().all(is_label)
        && labels
            .last()
            .is_some_and(|top| is_country(top) || ["com", "org", "net", "edu", "gov", "local"].contains(top))
}

/// A way in which an href had to be mended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Repair {
    Backslash,
    PlusForSpace,
    Unescaped,
    Case,
    UnicodeForm,
    OtherBase,
    Absolute,
}

/// How the text of a path is to be read.
#[derive(Clone, Copy, PartialEq)]
pub enum PathSyntax {
    /// A percent sign begins an escape.
    Uri,
    /// The path is as the operating system would take it.
    System,
}

impl PathSyntax {
    pub fn of(href: &str, loctype: &str) -> Self {
        let is_uri = loctype.eq_ignore_ascii_case("URL") || href.to_ascii_lowercase().starts_with("file:");
        if is_uri { Self::Uri } else { Self::System }
    }
}

/// One path that an href could mean.
pub struct HrefReading {
    pub path: String,
    /// The href leads to the path only with these.
    pub repairs: Vec<Repair>,
}

/// Returns all that `path` could mean. The proper reading comes first.
pub fn readings(path: &str, syntax: PathSyntax) -> Vec<HrefReading> {
    let decoded = |text: &str| words::text(&percent_decode_str(text).collect::<Vec<u8>>());
    let mut all: Vec<HrefReading> = Vec::new();
    for (path, slashes) in [(path.to_owned(), None), (path.replace('\\', "/"), Some(Repair::Backslash))] {
        let as_uri = path.split(['#', '?']).next().unwrap_or_default();
        let candidates = [
            (syntax == PathSyntax::System).then(|| (path.clone(), lacks_escapes(&path).then_some(Repair::Unescaped))),
            Some((decoded(as_uri), lacks_escapes(as_uri).then_some(Repair::Unescaped))),
            Some((path.clone(), Some(Repair::Unescaped))),
            Some((decoded(&path), Some(Repair::Unescaped))),
            Some((decoded(&as_uri.replace('+', " ")), Some(Repair::PlusForSpace))),
        ];
        for (reading, repair) in candidates.into_iter().flatten() {
            if !all.iter().any(|known| known.path == reading) {
                all.push(HrefReading { path: reading, repairs: slashes.into_iter().chain(repair).collect() });
            }
        }
    }
    all
}

/// Tells whether the path is not a valid `xs:anyURI`. That type allows spaces and letters of any script.
fn lacks_escapes(path: &str) -> bool {
    let is_escape =
        |after: &str| after.get(..2).is_some_and(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()));
    path.contains(['[', ']']) || !path.split('%').skip(1).all(is_escape)
}

/// One `--map PREFIX=DIR` option, which says that the hrefs with a prefix are to be found in a folder.
#[derive(Clone, Debug)]
pub struct Mapping {
    pub prefix: String,
    pub folder: PathBuf,
}

impl FromStr for Mapping {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.rsplit_once('=') {
            Some((prefix, folder)) if !prefix.is_empty() && !folder.is_empty() => {
                Ok(Self { prefix: prefix.to_owned(), folder: folder.into() })
            }
            _ => Err("expected PREFIX=DIR, such as //server/share=/mnt/share".into()),
        }
    }
}

impl Mapping {
    /// Returns the rest of `href`, if it begins with the prefix in any letter case and with either slash.
    pub fn rest_of<'a>(&self, href: &'a str, media: &Media) -> Option<&'a str> {
        fn bare(text: &str) -> &str {
            let is_file = scheme(text).is_some_and(|scheme| scheme.eq_ignore_ascii_case("file"));
            text[if is_file { "file:".len() } else { 0 }..].trim_start_matches(['/', '\\'])
        }
        let is_rooted = |text| !matches!(media.address(text, ""), Address::Relative(_));
        let prefix = bare(&self.prefix).trim_end_matches(['/', '\\']);
        if is_rooted(&self.prefix) && !is_rooted(href) && (prefix.is_empty() || !href.contains("//")) {
            return None;
        }
        let (head, rest) = bare(href).split_at_checked(prefix.len())?;
        let same = head.replace('\\', "/").eq_ignore_ascii_case(&prefix.replace('\\', "/"));
        // "img" is no prefix of "images/1.tif".
        let ends_a_name = rest.starts_with(['/', '\\']) || !prefix.ends_with(char::is_alphanumeric);
        (same && ends_a_name).then(|| rest.trim_start_matches(['/', '\\']))
    }
}

#[cfg(test)]
mod tests {
    use super::Address::*;
    use super::*;

    #[test]
    fn tells_the_kinds_of_address_apart() {
        for (href, expected) in [
            ("file://./images/1.tif", Relative("./images/1.tif")),
            ("file:1.jp2", Relative("1.jp2")),
            ("file://data/1.txt", Relative("data/1.txt")),
            ("file://v1.2.3/1.txt", Relative("v1.2.3/1.txt")),
            ("file:///etc/x", Absolute("/etc/x")),
            ("file://localhost/x", Absolute("/x")),
            ("C:\\scans\\1.tif", Absolute("C:\\scans\\1.tif")),
            ("file://C:/1.tif", Absolute("C:/1.tif")),
            ("\\\\nas\\a\\1.tif", Share("nas\\a\\1.tif")),
            ("file://nas.example.org/a/1.tif", Share("nas.example.org/a/1.tif")),
            ("https://example.org/1.tif", Remote),
            ("#div1", Fragment),
        ] {
            assert_eq!(address(href, "URL"), expected, "{href}");
        }
        assert_eq!(address("ID-1.xml", "HANDLE"), Remote);
        let media = Media { prefixes: vec!["(DISC".into()] };
        assert_eq!(media.address("file://%28DISC2)/a/1.tif", "URL"), OnMedium("a/1.tif"));
        assert_eq!(address("(DISC2)/a/1.tif", "URL"), Relative("(DISC2)/a/1.tif"));
    }

    #[test]
    fn maps_whole_names_with_either_slash() {
        let mapping: Mapping = "//nas/Scans=/mnt".parse().unwrap();
        assert_eq!(mapping.rest_of("\\\\NAS\\scans\\a\\1.tif", &Media::default()), Some("a\\1.tif"));
        assert_eq!(mapping.rest_of("file://nas/scans/1.tif", &Media::default()), Some("1.tif"));
        assert_eq!(mapping.rest_of("//nas/scans2/1.tif", &Media::default()), None);
        assert_eq!(mapping.rest_of("nas/scans/1.tif", &Media::default()), None);
    }

    proptest::proptest! {
        #![proptest_config(proptest::test_runner::Config { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]
        #[test]
        fn no_reading_of_any_href_keeps_a_way_up(href in r"(file:|/|\\|\.\.|%2[eEfF]|%5c|\+|#|é|[a-c:.%])*") {
            if let Relative(path) | Absolute(path) | Share(path) = address(&href, "") {
                for reading in readings(path, PathSyntax::Uri) {
                    let names = crate::util::paths::join_names(&["base".into()], &reading.path).unwrap_or_default();
                    assert!(names.iter().all(|name| name != ".." && !name.contains('/')));
                }
            }
        }
    }
}
