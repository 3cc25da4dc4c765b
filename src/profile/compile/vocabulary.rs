//! Gathers the names that a profile's XPaths may use, and compiles its variables.

use std::collections::BTreeMap;

use crate::diagnostic::Error;
use crate::profile::pack::Text;
use crate::profile::pack::layer::{Declaration, Layer, circularity, merged};
use crate::xpath::{Expr, FileFacts, Selection, SelectionMistake, Variables, Vocabulary, check_selections};

/// The variables of all the packs are held by their keys in the vocabulary.
type WrittenVariables<'a> = BTreeMap<String, Declaration<'a, Text>>;

pub fn compile(layers: &[Layer]) -> Result<(Vocabulary, Variables), Error> {
    let (variables, parts) = (written_variables(layers)?, merged(layers, |pack| &pack.parts));
    for (name, part) in &parts {
        if FileFacts::FACTS.contains(name) || variables.contains_key(*name) {
            let message = format!("a part cannot be called \"{name}\", since a variable or a fact of every file is");
            return Err(part.layer.fault(part.written.span(), message));
        }
    }
    let namespaces = merged(layers, |pack| &pack.namespaces).into_iter();
    let mut vocabulary = Vocabulary {
        namespaces: namespaces.map(|(prefix, uri)| (prefix.to_owned(), uri.written.all().into())).collect(),
        variables: variables.keys().cloned().chain(parts.into_keys().map(str::to_owned)).collect(),
        documents: merged(layers, |pack| &pack.documents).into_keys().map(str::to_owned).collect(),
        roles: merged(layers, |pack| &pack.names).into_keys().map(str::to_owned).collect(),
        compile_patterns: layers[layers.len() - 1].compile_patterns(),
        ..Vocabulary::default()
    };
    add_selections(layers, &mut vocabulary)?;
    let variables = compile_variables(&variables, &vocabulary)?;
    Ok((vocabulary, variables))
}

fn written_variables(layers: &[Layer]) -> Result<WrittenVariables<'_>, Error> {
    let public = merged(layers, |pack| &pack.variables).into_iter();
    let mut all: WrittenVariables = public.map(|(name, variable)| (name.to_owned(), variable)).collect();
    for layer in layers {
        for (name, written) in &layer.pack.private.variables {
            if layer.pack.variables.contains_key(name) || layer.pack.parts.contains_key(name) {
                let message = format!("this pack has another variable or a part that is called \"{name}\"");
                return Err(layer.fault(written.span(), message));
            }
            all.insert(layer.number.private_key(name), Declaration { layer, written });
        }
    }
    Ok(all)
}

fn add_selections(layers: &[Layer], vocabulary: &mut Vocabulary) -> Result<(), Error> {
    let mut declarations = BTreeMap::new();
    for layer in layers {
        let mut names = Vec::new();
        let mut add = |table: &'_ BTreeMap<Text, Text>, key_of: &dyn Fn(&str) -> String| {
            for (heading, written) in table {
                let selection = Selection::new(heading.get_ref(), written.get_ref(), layer.number)
                    .map_err(|found| layer.fault_in(heading, found))?;
                let name = selection.name.clone();
                if names.contains(&name) {
                    return Err(layer.fault(heading.span(), format!("there are two selections called \"{name}\"")));
                }
                declarations.insert(key_of(&name), (layer, written.clone()));
                vocabulary.selections.insert(key_of(&name), selection);
                names.push(name);
            }
            Ok(())
        };
        add(&layer.pack.selections, &str::to_owned)?;
        add(&layer.pack.private.selections, &|name| layer.number.private_key(name))?;
    }
    check_selections(vocabulary).map_err(|SelectionMistake { key, mistake }| {
        let (layer, written) = &declarations[key];
        layer.fault_in(written, mistake)
    })
}

fn compile_variables(all: &WrittenVariables<'_>, vocabulary: &Vocabulary) -> Result<Variables, Error> {
    let mut variables = Variables::default();
    for (key, Declaration { layer, written }) in all {
        variables.insert(key.clone(), layer.xpath(written, vocabulary)?);
    }
    for (key, Declaration { layer, written }) in all {
        if let Some(fault) = circularity(key, |key| variables.get(key).map(Expr::variables).unwrap_or_default()) {
            let name = layer.number.name_for(key).unwrap_or(key);
            return Err(layer.fault(written.span(), format!("the variable ${name} {fault}")));
        }
    }
    Ok(variables)
}
