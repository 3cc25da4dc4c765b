//! Functions on addresses, and those that read the files beside the rules.

use std::path::Path;

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use super::Parameter::{Items, NeededText, OneNode, Text};
use super::{Builtin, CallArguments, Implied, function};
use crate::util::paths;
use crate::xpath2::failure::{Fallible, fail, unless_limit};
use crate::xpath2::machine::{BYTES_A_STEP, Machine};
use crate::xpath2::nodes::NodeRef;
use crate::xpath2::sequence::{Sequence, SequenceItem, sort_nodes};

pub(super) static ALL: &[Builtin] = &[
    function("base-uri", &[OneNode], |_, a| Ok(a.node(0).and_then(file_of).map(address_of).into()))
        .or_else(Implied::Item),
    function("document-uri", &[OneNode], |_, a| {
        Ok(a.node(0).filter(|it| it.index == 0).and_then(file_of).map(address_of).into())
    })
    .or_else(Implied::Item),
    function("resolve-uri", &[Text], |_, a| resolve(a, &address_of(&a.file()))).with_file(),
    function("resolve-uri", &[Text, NeededText], |_, a| resolve(a, a.text(1))),
    function("document", &[Items, Items], document).needs(1).with_file(),
    function("doc", &[Text], |m, a| {
        Ok(a.atom(0).map(|_| m.program.files.document(&a.file(), a.text(0))).transpose()?.into())
    })
    .with_file(),
    function("doc-available", &[Text], |m, a| {
        Ok((a.atom(0).is_some() && m.program.files.is_available(&a.file(), a.text(0))?).into())
    })
    .with_file(),
    function("unparsed-text", &[Text, NeededText], |m, a| Ok(text(m, a)?.into())).needs(1).with_file(),
    function("unparsed-text-lines", &[Text, NeededText], |m, a| {
        let text = text(m, a)?.unwrap_or_default().replace("\r\n", "\n");
        m.collect(text.split_terminator(['\n', '\r']))
    })
    .needs(1)
    .with_file(),
    function("unparsed-text-available", &[Text, NeededText], |m, a| {
        m.program.files.resolve(&a.file(), a.text(0))?;
        Ok(unless_limit(text(m, a))?.is_ok_and(|text| text.is_some()).into())
    })
    .needs(1)
    .with_file(),
];

fn file_of(node: &NodeRef) -> Option<&Path> {
    node.table.source.as_ref().map(|source| &*source.path)
}

pub fn address_of(file: &Path) -> String {
    const ESCAPED: &AsciiSet = &CONTROLS.add(b' ').add(b'%').add(b'#').add(b'?');
    let path = paths::to_text(&paths::absolute(file));
    // A drive needs a slash before it.
    format!("file:/{}", utf8_percent_encode(path.strip_prefix('/').unwrap_or(&path), ESCAPED))
}

/// An address that stands in a node starts from that node's own file, unless a second argument gives another node.
fn document(machine: &mut Machine<'_>, arguments: &CallArguments) -> Fallible<Sequence> {
    let (rules, mut found) = (arguments.file(), Vec::<SequenceItem>::new());
    let chosen = arguments.has(2).then(|| arguments.needed_node(1)).transpose()?;
    for item in arguments[0].iter() {
        let base = chosen.or(item.as_node()).and_then(file_of).unwrap_or(&rules);
        let href = machine.text_of(item)?;
        machine.make_room(found.len(), 1)?;
        found.push(machine.program.files.document(base, &href)?.into());
    }
    sort_nodes(&mut found).map(|()| found.into())
}

fn text(machine: &mut Machine<'_>, arguments: &CallArguments) -> Fallible<Option<String>> {
    let (href, label) = (arguments.text(0), if arguments.has(2) { arguments.text(1) } else { "UTF-8" });
    if arguments.atom(0).is_none() {
        return Ok(None);
    }
    let bytes = machine.program.files.bytes(&arguments.file(), href)?;
    machine.spend(bytes.len() / BYTES_A_STEP)?;
    match encoding_rs::Encoding::for_label(label.as_bytes()).map(|encoding| encoding.decode(&bytes)) {
        Some((text, _, false)) => Ok(Some(text.into_owned())),
        _ => fail!("\"{href:.200}\" cannot be read as {label:.40}"),
    }
}

/// Gives the scheme with its colon, or an empty text.
fn scheme(address: &str) -> &str {
    let end = address.find(|it: char| !it.is_ascii_alphanumeric() && !"+-.".contains(it));
    end.filter(|end| *end > 0 && address[*end..].starts_with(':')).map_or("", |end| &address[..=end])
}

fn cut_at<'a>(text: &'a str, signs: &[char]) -> (&'a str, &'a str) {
    text.split_at(text.find(signs).unwrap_or(text.len()))
}

/// Resolves a reference as in RFC 3986, 5.2.
fn resolve(arguments: &CallArguments, base: &str) -> Fallible<Sequence> {
    let (reference, scheme_of_base) = (arguments.text(0), scheme(base));
    if arguments.atom(0).is_none() || !scheme(reference).is_empty() {
        return Ok(arguments[0].clone());
    }
    if scheme_of_base.is_empty() {
        return fail!("\"{base:.200}\" is no absolute address");
    }
    let (base, (path, tail)) = (cut_at(base, &['#']).0, cut_at(reference, &['?', '#']));
    let (without_query, _) = cut_at(base, &['?']);
    let after_scheme = &without_query[scheme_of_base.len()..];
    let path_of_base = after_scheme.strip_prefix("//").map_or(after_scheme, |rest| cut_at(rest, &['/']).1);
    let origin = &without_query[..without_query.len() - path_of_base.len()];
    Ok(Sequence::from(match path {
        "" if tail.starts_with('?') => format!("{without_query}{tail}"),
        "" => format!("{base}{tail}"),
        _ if path.starts_with("//") => format!("{scheme_of_base}{reference}"),
        _ if path.starts_with('/') => format!("{origin}{}{tail}", without_dots(path)),
        _ => {
            let folder = path_of_base.rsplit_once('/').map_or("", |(folder, _)| folder);
            format!("{origin}{}{tail}", without_dots(&format!("{folder}/{path}")))
        }
    }))
}

fn without_dots(path: &str) -> String {
    let mut kept = Vec::new();
    for segment in path.strip_prefix('/').unwrap_or(path).split('/') {
        match segment {
            "." => {}
            ".." => drop(kept.pop()),
            name => kept.push(name),
        }
    }
    kept.extend((path.ends_with("/.") || path.ends_with("/..")).then_some(""));
    format!("/{}", kept.join("/"))
}
