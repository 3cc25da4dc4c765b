//! The packs in `rules/`, which are compiled into the binary.

/// Every pack extends this one, and a package that no other pack recognises gets it.
pub const FALLBACK_PROFILE: &str = "mets";
/// Files that have no METS get this one, whatever profile was chosen.
pub const FILES_PROFILE: &str = "files";

pub struct BuiltInPack {
    pub name: &'static str,
    pub text: &'static str,
    /// `build.rs` makes this from the text, by leaving out the rules, and all that names or serves only them.
    pub outline: &'static str,
}

macro_rules! built_in {
    ($($name:literal),* $(,)?) => {
        &[$(BuiltInPack {
            name: $name,
            text: include_str!(concat!("../../../rules/", $name, ".toml")),
            outline: include_str!(concat!(env!("OUT_DIR"), "/outlines/", $name, ".toml")),
        }),*]
    };
}

/// The fallback comes first. Of two packs that recognise a package equally well, the later one gets it.
pub const BUILT_IN: &[BuiltInPack] = built_in![
    "mets",
    "files",
    "hathitrust",
    "rosetta",
    "kb-digidaily",
    "bnp-limb",
    "bnp-dzbtool",
    "bvpb",
    "galiciana",
    "torre-do-tombo",
    "eark-csip",
    "eark-sip",
    "eark-dip",
    "eark-aip",
];
