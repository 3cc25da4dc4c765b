//! The core rules, each declared once. `rules`, `explain` and docs/rules.md come from here.

use std::borrow::Cow;

use crate::finding::Severity;

#[derive(Clone, Debug)]
pub struct Rule {
    pub id: Cow<'static, str>,
    pub severity: Severity,
    /// One line.
    pub summary: Cow<'static, str>,
    pub explanation: Cow<'static, str>,
    /// What to do, for a finding that has nothing more exact to say.
    pub help: Cow<'static, str>,
    /// The document and clause that the rule rests on.
    pub source: Cow<'static, str>,
}

macro_rules! declare {
    ($list:ident: $($name:ident = $id:literal, $severity:ident {
        summary: $summary:literal,
        explanation: $explanation:literal,
        help: $help:literal,
        source: $source:literal,
    })*) => {
        $(pub static $name: Rule = Rule {
            id: Cow::Borrowed($id),
            severity: Severity::$severity,
            summary: Cow::Borrowed($summary),
            explanation: Cow::Borrowed($explanation),
            help: Cow::Borrowed($help),
            source: Cow::Borrowed($source),
        };)*
        pub static $list: &[&Rule] = &[$(&$name),*];
    };
}

declare! {
    CORE:
    XML_MALFORMED = "xml-malformed", Error {
        summary: "An XML file is not well-formed",
        explanation: "The file breaks the syntax of XML, is empty, or is not in the encoding that it declares, so \
            other software will refuse it. A wrong encoding, or blank lines before the XML declaration, are read \
            past and the file is still checked. After any other fault nothing in the file can be trusted, so a \
            malformed METS gives no findings about the files that it would have listed.",
        help: "mend the XML at this place, or get the file again from its producer",
        source: "Extensible Markup Language (XML) 1.0, sections 2.1 and 4.3.3",
    }
    XSD_INVALID = "xsd-invalid", Error {
        summary: "An XML file breaks its schema",
        explanation: "METS is validated together with the metadata that it embeds, and so is each XML file that it \
            points at. The schema used is the version that the document claims, or a superset of it. After an \
            element that is out of place, the rest of its parent is not validated, so mending it can uncover more.",
        help: "change the document so that it follows its schema",
        source: "XML Schema Part 1: Structures, section 3.3.4",
    }
    SCHEMA_UNAVAILABLE = "schema-unavailable", Note {
        summary: "No schema is at hand for some XML, so it was not validated",
        explanation: "metslint never downloads a schema while it checks. XML in a namespace or version that has no \
            schema at hand is only checked for well-formedness, and this note says so once a package. It is a \
            warning where that XML is the METS itself, or a file that is checked by itself. Where the profile requires that schema, the finding is an error and the package is incomplete.",
        help: "put the schema in a folder and give it with --schemas DIR",
        source: "XML Schema Part 1: Structures, section 4.3.2",
    }
    ID_DUPLICATE = "id-duplicate", Error {
        summary: "Two elements have the same ID",
        explanation: "An ID must be unique in its document, the embedded MODS and PREMIS included. A reference to a \
            repeated ID could mean either element.",
        help: "give one of the two another ID, and change the references that mean it",
        source: "XML Schema Part 1: Structures, section 3.15.5",
    }
    REF_DANGLING = "ref-dangling", Error {
        summary: "A reference names an ID that does not exist",
        explanation: "FILEID, ADMID, DMDID, MDID, STRUCTID, TRANSFORMBEHAVIOR and the ends of a structural link \
            must name an ID in the same document. BEGIN and END of an area with BETYPE=\"IDREF\" must name an ID in \
            the file that the area points at. References inside ALTO, such as STYLEREFS, are checked too. IDs are case-sensitive. Validation with libxml2 alone misses all these.",
        help: "correct the reference, or add the element that it means",
        source: "XML Schema Part 1: Structures, section 3.15.5; METS schema 1.12.1, areaType and structLinkType",
    }
    REF_WRONG_TARGET = "ref-wrong-target", Warning {
        summary: "A reference names the wrong kind of element",
        explanation: "FILEID should name a file, DMDID descriptive metadata, ADMID administrative metadata, MDID an \
            md or mdGrp, and a structural link a div. Common practice passes: ADMID may name a whole amdSec, a \
            metadata reference may name an element inside its section, and an fptr may name a fileGrp, as the \
            E-ARK specifications prescribe.",
        help: "point the reference at an element of the right kind",
        source: "METS schema 1.12.1, attributes FILEID, ADMID, DMDID and STRUCTID",
    }
    FILE_UNUSED = "file-unused", Note {
        summary: "A listed file is in no structMap",
        explanation: "No fptr, area or mptr leads to this file or to a group that holds it, so a viewer that follows \
            the structMap never shows it. METS allows this; some profiles do not.",
        help: "if the file is part of the work, add an fptr for it to its div",
        source: "METS schema 1.12.1, element fptr",
    }
    FILE_MISSING = "file-missing", Error {
        summary: "An href names a file that is not there",
        explanation: "No file has this path, even with other letter case, slashes, escapes or Unicode form. Where an \
            unlisted file has the declared digest or a similar name, the finding names it. Several hrefs to one \
            missing file in one document are one finding.",
        help: "restore the file, or correct the href",
        source: "METS schema 1.12.1, elements FLocat, mdRef and mptr",
    }
    FILE_UNREADABLE = "file-unreadable", Error {
        summary: "A file or folder could not be read",
        explanation: "It is there, but it cannot be opened, gave an I/O error, changed while it was read, or is not a \
            regular file. Nothing that is declared about it was verified. A folder that cannot be listed leaves \
            its package incomplete.",
        help: "check the permissions and the medium, then run again",
        source: "METS schema 1.12.1, element FLocat",
    }
    FILE_UNLISTED = "file-unlisted", Warning {
        summary: "A file is in the package but nothing refers to it",
        explanation: "An ingest that follows the METS will drop the file. The top METS \
            file, checksum lists, the tag files of a BagIt bag, what Git keeps for itself, and the files of other \
            packages in the same folder do not count. Nor does a file that a manifest lists, unless it is a scan or \
            lies among listed files of its kind.",
        help: "list the file in the METS, or remove it from the package",
        source: "METS schema 1.12.1, element fileSec",
    }
    METS_MISSING = "mets-missing", Error {
        summary: "A package has lost its METS",
        explanation: "A folder, bag or archive is plainly a package, and has no METS, or an error page in its place. \
            Plainly means that its files are named as those of a known profile, that it has a manifest, or that it \
            holds scans where its neighbours are packages. Its files are still checked as far as they can be. If it \
            is all that a PATH holds, and nothing shows that it ever had a METS, it is incomplete.",
        help: "restore the METS; to check files that have none, use --profile files",
        source: "metslint manual, Packages and files",
    }
    BAG_INVALID = "bag-invalid", Error {
        summary: "A BagIt bag breaks the rules of its format",
        explanation: "A bag needs a sound bagit.txt, a data folder, and manifests that list all of its payload and \
            nothing else. Payload-Oxum must be the size and number of the payload files. What strict software would \
            refuse, though it loses nothing, is a warning.",
        help: "restore the bag from a good copy; if the change was meant, make the bag again",
        source: "RFC 8493, The BagIt File Packaging Format, sections 2 and 3",
    }
    FILE_NAME_ENCODING = "file-name-encoding", Warning {
        summary: "A file name is not UTF-8",
        explanation: "The name holds bytes of some legacy code page, shown as \\xE4. Other systems will show it \
            differently or refuse it, and an href in Unicode cannot name it.",
        help: "rename the file in UTF-8, for example with convmv",
        source: "RFC 3987, Internationalized Resource Identifiers, section 6.4",
    }
    FILE_NAME_CLASH = "file-name-clash", Warning {
        summary: "Two files differ only in letter case or Unicode form",
        explanation: "Windows takes names that differ in letter case for one name, and macOS also those that differ in \
            Unicode form. When the package is copied or unpacked there, one file overwrites the other.",
        help: "rename or remove one of them",
        source: "RFC 8493, The BagIt File Packaging Format, section 6.1.1",
    }
    HREF_ESCAPES_PACKAGE = "href-escapes-package", Error {
        summary: "An href or a symbolic link leads out of the package",
        explanation: "An absolute path, a path that climbs out with \"..\", or a symbolic link to somewhere else will \
            break when the package is moved, and could make an ingest read files that it should not. metslint does \
            not follow it.",
        help: "put the file inside the package, or allow its place with --map PREFIX=DIR",
        source: "RFC 3986, Uniform Resource Identifier, sections 5.2 and 7.3",
    }
    HREF_SPELLING = "href-spelling", Warning {
        summary: "An href finds its file only after mending",
        explanation: "The href differs from the file's path in letter case or Unicode form, has backslashes, has \"+\" \
            for a space, lacks escapes, or starts from another folder than that of its METS file. Stricter software \
            will not find the file. metslint still verifies it.",
        help: "write the href as the file's path, with forward slashes and percent-escapes",
        source: "RFC 3986, Uniform Resource Identifier, sections 2.1, 3.3 and 5.1",
    }
    HREF_EXTERNAL = "href-external", Note {
        summary: "Some files are elsewhere, and were not checked",
        explanation: "Hrefs with a network address, a persistent identifier or a share that was not supplied are not \
            followed: metslint opens no connection. The note counts them, once a package.",
        help: "if you have a copy of these files, name it with --map PREFIX=DIR",
        source: "METS schema 1.12.1, attribute LOCTYPE",
    }
    METS_PAYLOAD = "mets-payload", Note {
        summary: "A METS file is content, so its hrefs were not followed",
        explanation: "A METS file in a group with USE \"original\" or \"submissionDocumentation\" is a deposited \
            document. It describes files as they lay somewhere else, so only its XML and its IDs are checked.",
        help: "nothing needs to be done",
        source: "METS schema 1.12.1, attribute USE",
    }
    CHECKSUM_MISMATCH = "checksum-mismatch", Error {
        summary: "A file does not have its declared digest",
        explanation: "The bytes are not those that were described. Digests in METS attributes, PREMIS and MIX are all \
            recomputed, and compared in any letter case. All that one document says wrongly about the size and \
            digests of one file is one finding. It names the cause where that can be worked out: converted line \
            endings, a Git LFS pointer, a file cut short, or two files that changed places.",
        help: "restore the file from a good copy; update the metadata only if the change was meant",
        source: "METS schema 1.12.1, attribute CHECKSUM; PREMIS Data Dictionary 3.0, unit 1.5.2",
    }
    CHECKSUM_MALFORMED = "checksum-malformed", Error {
        summary: "A declared digest cannot be one of its algorithm",
        explanation: "The value has the wrong length, or characters that are not hexadecimal, so no file could match \
            it. Base64 is accepted, and so is decimal for CRC32 and Adler-32.",
        help: "compute the digest again, or correct the name of the algorithm",
        source: "METS schema 1.12.1, attributes CHECKSUM and CHECKSUMTYPE",
    }
    CHECKSUM_UNSUPPORTED = "checksum-unsupported", Note {
        summary: "A digest was not verified, since its algorithm is not known",
        explanation: "metslint computes MD5, SHA-1, SHA-2, SHA-3, BLAKE2, CRC32 and Adler-32. A digest with \
            another algorithm, or with none named and a length that fits none of these, is left unverified.",
        help: "add a digest with one of MD5, SHA-1, SHA-256, SHA-384, SHA-512, CRC32 or Adler-32",
        source: "METS schema 1.12.1, attribute CHECKSUMTYPE",
    }
    CLAIM_UNCHECKED = "claim-unchecked", Note {
        summary: "A declared size or digest was not compared with any file",
        explanation: "The finding says why. The value may be superseded, or be about the source of a file, or about \
            something that has no bytes of its own. It is a warning where a file may be lost or changed behind it: \
            the file has no location, or none of the files that point at a record has its digest.",
        help: "if the value is about a file of this package, tie it to that file; otherwise nothing needs to be done",
        source: "METS schema 1.12.1, attributes ADMID, CHECKSUM and SIZE; PREMIS Data Dictionary 3.0, unit 1.5.2",
    }
    FIXITY_ABSENT = "fixity-absent", Note {
        summary: "Some files have no digest, so a change in them cannot be seen",
        explanation: "No METS, PREMIS, MIX, manifest or checksum list has a digest for them that metslint can use. The \
            structure of an image or PDF is still checked, but a flipped bit or another file under the same name \
            passes. The note counts the content files, once a package. METS files and the metadata behind an mdRef \
            do not count.",
        help: "declare a digest for each file while it is known to be good",
        source: "METS schema 1.12.1, attribute CHECKSUM",
    }
    SIZE_MISMATCH = "size-mismatch", Error {
        summary: "A file does not have its declared size",
        explanation: "Sizes in METS attributes, PREMIS and MIX are compared with the file. Where a digest is wrong \
            too, this is folded under the checksum-mismatch.",
        help: "restore the file from a good copy; update the metadata only if the change was meant",
        source: "METS schema 1.12.1, attribute SIZE; PREMIS Data Dictionary 3.0, unit 1.5.3",
    }
    FORMAT_MISMATCH = "format-mismatch", Error {
        summary: "A file is not in its declared or named format",
        explanation: "The first bytes say what a file is. That is compared with MIMETYPE, the format name and PRONOM \
            key in PREMIS or MIX, and the extension. JP2, JPX and a bare codestream are different formats. The usual \
            aliases pass, and an unknown or generic type is no mismatch. XML that is declared as ALTO or METS must \
            have that root element. A web page in the place of other XML is a warning.",
        help: "convert the file, or correct its name and metadata",
        source: "METS schema 1.12.1, attribute MIMETYPE; PREMIS Data Dictionary 3.0, unit 1.5.4",
    }
    CONTENT_CORRUPT = "content-corrupt", Error {
        summary: "An image or PDF is broken or cut short",
        explanation: "The structure of a JP2, TIFF, JPEG, PNG or PDF file breaks its format's rules, or with --decode \
            its image data does not decode. The finding gives the first such place. Where the file also fails its \
            checksum, the two have one cause, and this is folded under the checksum-mismatch.",
        help: "restore the file from a good copy, or have it made again",
        source: "ISO/IEC 15444-1, annexes A and I; TIFF 6.0, section 2; ITU-T T.81, annex B; ISO 32000-1, 7.5",
    }
    CONTENT_ENCRYPTED = "content-encrypted", Warning {
        summary: "A PDF is encrypted",
        explanation: "Encryption, even with no password for reading, hinders migration and text extraction, and PDF/A \
            forbids it. The cross-references are still checked, but not what they hide.",
        help: "ask for a copy with no encryption",
        source: "ISO 32000-1, 7.6",
    }
    CONTENT_UNCHECKED = "content-unchecked", Note {
        summary: "A file uses something that metslint cannot read",
        explanation: "The file may well be sound, but a reader or decoder does not support a compression or layout in \
            it, so that part was not checked.",
        help: "check this file with a tool for its format",
        source: "metslint manual, Images and PDF",
    }
    PROPERTY_MISMATCH = "property-mismatch", Error {
        summary: "An image is not as its metadata describes it",
        explanation: "MIX is compared with the image: width, height, bits and samples, resolution within 1%, byte \
            order, compression, colour space where the two really conflict, and JPEG 2000 tiles, layers and levels. \
            This is done only where it is certain which file the MIX describes. All that one document says wrongly \
            about one image is one finding.",
        help: "if the image is the right one, correct the metadata; otherwise get the image that it describes",
        source: "ANSI/NISO Z39.87-2006, Technical Metadata for Digital Still Images, sections 6, 7 and 9",
    }
    IMAGE_REPEATED = "image-repeated", Note {
        summary: "Two pages have the same image",
        explanation: "Two scans are never the same byte for byte, so one image was probably copied over another. The \
            images of all the packages in a run are compared. Placeholders for missing pages may rightly be the same.",
        help: "look at both pages, and get the right image if one is a copy",
        source: "METS schema 1.12.1, element div",
    }
    ALTO_IMAGE_NAME = "alto-image-name", Warning {
        summary: "An ALTO file names none of the images of its page",
        explanation: "The fileName in sourceImageInformation is compared with the images in the same div of the \
            structMap. Folders, letter case and the extension do not count, since OCR is often run on another copy.",
        help: "check that the OCR belongs to this page; if it does, correct the name",
        source: "ALTO schema 4.4, element sourceImageInformation",
    }
    ALTO_PAGE_SIZE = "alto-page-size", Warning {
        summary: "An ALTO page is not the size of any of its images",
        explanation: "Text found by a search is then highlighted in the wrong place. Sizes in pixel, mm10 and inch1200 \
            are compared within 2%, at the image's resolution or else that in MIX. With neither, only the \
            proportions are compared.",
        help: "check MeasurementUnit, and that the OCR was made from this image",
        source: "ALTO schema 4.4, elements MeasurementUnit and Page",
    }
    ALTO_OFF_PAGE = "alto-off-page", Warning {
        summary: "Boxes in an ALTO file lie off the page",
        explanation: "A block, line or word reaches more than 1% beyond the width or height of its Page. There is one \
            finding for a file, at the first such box, with a count.",
        help: "check the size of the page, and that the boxes are in its unit",
        source: "ALTO schema 4.4, attributes HPOS, VPOS, WIDTH and HEIGHT",
    }
    ALTO_HYPHENATION = "alto-hyphenation", Warning {
        summary: "Hyphenated words in an ALTO file lack their other half",
        explanation: "Each HypPart1 needs a HypPart2 with the same SUBS_CONTENT, or a search will not find the word. \
            The first and the last word of a file may stand alone. There is one finding for a file, with a count.",
        help: "mark both halves of each hyphenated word",
        source: "ALTO schema 4.4, attributes SUBS_TYPE and SUBS_CONTENT",
    }
    CONTENT_SKIPPED = "content-skipped", Note {
        summary: "The bytes of the files were not checked",
        explanation: "With --no-content, metslint checks the XML, the references, and that each file is there with its \
            declared size. It computes no digest and opens no image, so a pass says nothing about damage inside a file.",
        help: "run without --no-content to verify the files",
        source: "metslint manual, Command line",
    }
    LIMIT_EXCEEDED = "limit-exceeded", Error {
        summary: "A file is beyond one of metslint's limits",
        explanation: "Limits keep a damaged or hostile file from using up memory and time. They are far above what \
            real packages need. The finding names the limit, and any option that raises it.",
        help: "if you trust the file, raise the limit",
        source: "metslint manual, Limits",
    }
    OS_LITTER = "os-litter", Warning {
        summary: "The operating system left a file in the package",
        explanation: ".DS_Store, ._ files, __MACOSX, Thumbs.db and desktop.ini are no part of a delivery. They have \
            this rule of their own, so that they can be ignored while other unlisted files are not.",
        help: "delete it, or use --ignore os-litter",
        source: "metslint manual, Checking before ingest",
    }
}

// These are about a package's container, which no case of a pack can make.
declare! {
    ARCHIVES:
    ARCHIVE_CORRUPT = "archive-corrupt", Error {
        summary: "An archive is cut off, or is not sound",
        explanation: "The archive cannot be listed to its end, so nothing in it is checked.",
        help: "copy or make the archive again",
        source: ".ZIP File Format Specification (APPNOTE.TXT), section 4.3; POSIX pax, ustar Interchange Format",
    }
    ARCHIVE_ENCRYPTED = "archive-encrypted", Error {
        summary: "An archive is encrypted",
        explanation: "metslint takes no password, so nothing in the archive is checked.",
        help: "make the archive again with no password",
        source: ".ZIP File Format Specification (APPNOTE.TXT), section 4.4.4",
    }
    ARCHIVE_CRC = "archive-crc", Error {
        summary: "A member of an archive is damaged",
        explanation: "Its bytes do not unpack, or do not have the CRC that the archive stores for them. The other \
            members are still checked.",
        help: "copy or make the archive again",
        source: ".ZIP File Format Specification (APPNOTE.TXT), section 4.4.7",
    }
    ARCHIVE_DUPLICATE = "archive-duplicate", Error {
        summary: "An archive has two entries with one name",
        explanation: "Tools differ in which of them they unpack. The last one is checked.",
        help: "make the archive again, and do not append to it",
        source: ".ZIP File Format Specification (APPNOTE.TXT), section 4.4.17",
    }
    ARCHIVE_PATH_ESCAPES = "archive-path-escapes", Error {
        summary: "An entry of an archive leads out of it",
        explanation: "Its name is absolute or has a step upwards, so unpacking it could overwrite another file. An \
            absolute name is read without its root, and an entry with a step upwards is not read.",
        help: "make the archive again from inside the folder that it holds",
        source: ".ZIP File Format Specification (APPNOTE.TXT), section 4.4.17.1",
    }
    ARCHIVE_BACKSLASH = "archive-backslash", Warning {
        summary: "Entries of an archive have backslashes",
        explanation: "Outside Windows they may unpack as long file names, with no folders. metslint reads them as \
            folders, and says this once for the archive.",
        help: "make the archive with a tool that writes forward slashes",
        source: ".ZIP File Format Specification (APPNOTE.TXT), section 4.4.17.1",
    }
    ARCHIVE_NAME_ENCODING = "archive-name-encoding", Warning {
        summary: "Entries of an archive have names in a legacy encoding",
        explanation: "Their accents depend on the machine that unpacks them. metslint reads them as code page 437 in \
            ZIP and as Windows-1252 in tar, and says this once for the archive.",
        help: "make the archive with UTF-8 names",
        source: ".ZIP File Format Specification (APPNOTE.TXT), appendix D",
    }
}

// These need a profile whose packages span stores.
declare! {
    OBJECTS:
    PIECE_MISPLACED = "piece-misplaced", Warning {
        summary: "A piece of an object is not where its share paths lead",
        explanation: "The only copy of the piece lies under another name, or in a backup or recycle folder. It is \
            checked as a part of the object, but software that follows the share paths will not find it.",
        help: "move it back to its place in the store",
        source: "metslint manual, Auditing a BND store",
    }
    PIECE_COPIED = "piece-copied", Warning {
        summary: "A piece of an object is there twice",
        explanation: "The object's own piece is the one that its share paths name. A further copy is no part of the \
            object, and its files are not checked.",
        help: "leave the copy out with --exclude, or check it by giving its path alone; if it is the live one, name its \
            store with --map",
        source: "metslint manual, Auditing a BND store",
    }
}

// These are about the run, and not about a package.
declare! {
    OF_THE_RUN:
    PACK_INVALID = "pack-invalid", Error {
        summary: "A rule pack or its cases have a mistake",
        explanation: "Unknown keys, bad XPaths, unknown variables and a circular extend are found when the pack is \
            loaded. Nothing is checked, and the exit status is 2.",
        help: "the page \"Pack reference\" of the manual has every key",
        source: "metslint manual, Pack reference",
    }
    CONFIG_INVALID = "config-invalid", Error {
        summary: "The configuration has a mistake",
        explanation: "An unknown key, limit or rule ID stops the run. Nothing is checked, and the exit status is 2.",
        help: "the page \"A CI gate\" of the manual has every key",
        source: "metslint manual, A CI gate",
    }
    FILE_OUTSIDE_PACKAGES = "file-outside-packages", Note {
        summary: "Some files are in no package, and were not checked",
        explanation: "They lie under a PATH, but no METS, manifest or profile accounts for them. The summary counts \
            them. The formats that have no summary end with this note.",
        help: "if they are scans, check them with --profile files",
        source: "metslint manual, Packages and files",
    }
    INTERNAL_ERROR = "internal-error", Error {
        summary: "metslint itself failed on a package",
        explanation: "This is a fault in metslint, not in the package. The package is incomplete, and the others are \
            still checked.",
        help: "please report this, with the package if you can share it",
        source: "metslint manual, Exit status",
    }
}

pub fn all() -> impl Iterator<Item = &'static Rule> {
    CORE.iter().chain(ARCHIVES).chain(OBJECTS).chain(OF_THE_RUN).copied()
}
