//! Calls the schema compiler and the streaming validator of libxml2. No other file calls foreign code.
//!
//! libxml2 never parses a package's XML. Its validator is fed SAX events from the tree that is
//! already parsed, which saves a pass, ties each error to its node, and leaves it no DTD, entity
//! or address to load.

#![allow(unsafe_code)]

use std::cell::Cell;
use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::ptr::{null, null_mut};
use std::sync::OnceLock;

use foldhash::{HashMap, HashSet};
use libxml::bindings as sys;

use super::child_order::ChildOrder;
use crate::xml::tree::{Attribute, Node, NodeId};
use crate::xml::{Element, ns};

type ErrorHandler = Option<unsafe extern "C" fn(*mut c_void, sys::xmlErrorPtr)>;

// The crate declares these handlers with Rust's calling convention, and libxml2 uses C's.
unsafe extern "C" {
    fn xmlSetStructuredErrorFunc(context: *mut c_void, handler: ErrorHandler);
    fn xmlSchemaSetParserStructuredErrors(
        parser: sys::xmlSchemaParserCtxtPtr,
        handler: ErrorHandler,
        context: *mut c_void,
    );
    fn xmlSchemaSetValidStructuredErrors(
        validator: sys::xmlSchemaValidCtxtPtr,
        handler: ErrorHandler,
        context: *mut c_void,
    );
}

/// Gives the bytes of the schema that has a URL.
type SchemaLoader<'a> = &'a dyn Fn(&str) -> Option<Vec<u8>>;

thread_local! {
    /// This points at a [`SchemaLoader`] while this thread compiles a schema.
    static SCHEMA_LOADER: Cell<*const c_void> = const { Cell::new(null()) };
}

/// This is the loader that libxml2 had before. A program that embeds metslint may use libxml2 too, and keeps it.
static PREVIOUS_LOADER: OnceLock<sys::xmlExternalEntityLoader> = OnceLock::new();

/// Sets libxml2 up. It must be called before any thread is started.
pub fn initialise() {
    // SAFETY: libxml2 asks for these calls to be made once, before threads use it.
    PREVIOUS_LOADER.get_or_init(|| unsafe {
        sys::xmlInitParser();
        sys::xmlSchemaInitTypes();
        let previous = sys::xmlGetExternalEntityLoader();
        sys::xmlSetExternalEntityLoader(Some(load));
        previous
    });
}

/// Answers libxml2's requests for files. While metslint compiles a schema, they are served from memory, so that libxml2
/// opens no file and no connection.
unsafe extern "C" fn load(
    url: *const c_char,
    id: *const c_char,
    parser: sys::xmlParserCtxtPtr,
) -> sys::xmlParserInputPtr {
    let loader = SCHEMA_LOADER.get().cast::<SchemaLoader>();
    if loader.is_null() {
        // SAFETY: these are the arguments that libxml2 would have given it.
        return PREVIOUS_LOADER.wait().map_or(null_mut(), |previous| unsafe { previous(url, id, parser) });
    } else if url.is_null() {
        return null_mut();
    }
    // SAFETY: `CompiledSchema::new` keeps the loader alive while it is set. The buffer copies the
    // bytes, the input owns the buffer and the name, and the parser owns the input.
    unsafe {
        let Some(bytes) = (*loader)(&CStr::from_ptr(url).to_string_lossy()) else { return null_mut() };
        let Ok(length) = c_int::try_from(bytes.len()) else { return null_mut() };
        let unknown = sys::xmlCharEncoding_XML_CHAR_ENCODING_NONE;
        let buffer = sys::xmlParserInputBufferCreateMem(bytes.as_ptr().cast(), length, unknown);
        let input = sys::xmlNewIOInputStream(parser, buffer, unknown);
        if !input.is_null() {
            (*input).filename = sys::xmlStrdup(url.cast()).cast();
        }
        input
    }
}

/// Adds the message of an error to the `Vec<String>` that `context` points at.
unsafe extern "C" fn collect(context: *mut c_void, error: sys::xmlErrorPtr) {
    // SAFETY: each caller registers a live vector, and does not touch it during a libxml2 call.
    unsafe {
        if !error.is_null() && (*error).level >= sys::xmlErrorLevel_XML_ERR_ERROR && !(*error).message.is_null() {
            let message = CStr::from_ptr((*error).message).to_string_lossy();
            (*context.cast::<Vec<String>>()).push(message.trim_end().to_owned());
        }
    }
}

/// Returns the character that an entity of HTML 4 and XHTML 1 stands for.
pub fn html_entity(name: &str) -> Option<char> {
    let name = CString::new(name).ok()?;
    // SAFETY: the name ends in zero, and the result is null or points into a constant table.
    let entity = unsafe { sys::htmlEntityLookup(name.as_ptr().cast()).as_ref() }?;
    char::from_u32(entity.value)
}

/// How a document is shown to the validator.
pub struct Presentation<'p, 'a> {
    /// The attributes that this refuses are kept from it.
    pub shown: &'p dyn Fn(Node<'a>, &Attribute<'a>) -> bool,
    /// The content of these elements is kept from it.
    pub proven: &'p HashSet<NodeId>,
    /// The attributes and elements that begin at these offsets lose the white space around their values.
    pub trimmed: &'p HashSet<usize>,
    pub order: &'p ChildOrder<'a>,
    /// The elements in this namespace are shown as being in none.
    pub as_no_namespace: Option<&'a str>,
}

impl<'a> Presentation<'_, 'a> {
    fn namespace_of(&self, element: Node<'a>) -> Option<&'a str> {
        element.namespace().filter(|namespace| Some(*namespace) != self.as_no_namespace)
    }

    fn value_of(&self, attribute: Attribute<'a>) -> &'a str {
        // White space around a qualified name does not count, but libxml2 takes it for a part of the name.
        let is_type = attribute.namespace() == Some(ns::XSI) && attribute.name() == "type";
        let is_trimmed = is_type || self.trimmed.contains(&attribute.value_range().start);
        if is_trimmed { attribute.value().trim_ascii() } else { attribute.value() }
    }
}

pub struct CompiledSchema(sys::xmlSchemaPtr);

// SAFETY: validation only reads a compiled schema; all its state is in the validation context.
unsafe impl Send for CompiledSchema {}
// SAFETY: validation only reads a compiled schema, so threads can share one.
unsafe impl Sync for CompiledSchema {}

impl Drop for CompiledSchema {
    fn drop(&mut self) {
        // SAFETY: the pointer is ours, and no validation borrows it any more.
        unsafe { sys::xmlSchemaFree(self.0) }
    }
}

impl CompiledSchema {
    /// Compiles `schema`, with `loader` giving the bytes of all that it imports and includes.
    pub fn new(schema: &str, loader: SchemaLoader<'_>) -> Result<Self, String> {
        initialise();
        let length = c_int::try_from(schema.len()).map_err(|error| error.to_string())?;
        let mut errors: Vec<String> = Vec::new();
        let context = (&raw mut errors).cast();
        SCHEMA_LOADER.set((&raw const loader).cast());
        // SAFETY: the text, the loader and the vector outlive the parser, and both handlers are
        // withdrawn before they go. The structured handler is per thread.
        let compiled = unsafe {
            xmlSetStructuredErrorFunc(context, Some(collect));
            let parser = sys::xmlSchemaNewMemParserCtxt(schema.as_ptr().cast(), length);
            xmlSchemaSetParserStructuredErrors(parser, Some(collect), context);
            let compiled = sys::xmlSchemaParse(parser);
            sys::xmlSchemaFreeParserCtxt(parser);
            xmlSetStructuredErrorFunc(null_mut(), None);
            compiled
        };
        SCHEMA_LOADER.set(null());
        if compiled.is_null() {
            return Err(errors.into_iter().next().unwrap_or_else(|| "libxml2 gave no reason".into()));
        }
        Ok(Self(compiled))
    }

    /// Returns libxml2's messages, each with the element that it was looking at.
    pub fn validate<'a>(&self, root: Element<'a>, presentation: &Presentation<'_, 'a>) -> Vec<(Element<'a>, String)> {
        let Some(mut feed) = SaxFeed::new(self) else {
            return vec![(root, "Internal error: the validator could not be started".into())];
        };
        let mut errors = Vec::new();
        let mut collect_at = |node: Node<'a>, feed: &mut SaxFeed<'a, '_>| {
            let messages = feed.take_errors();
            let broke_down = messages.iter().any(|message| message.contains("Internal error"));
            errors.extend(messages.into_iter().map(|message| (Element::new(root.document, node), message)));
            broke_down
        };
        // This is a loop and not a recursion, since documents can be deep.
        let mut node = root.node;
        'walk: loop {
            if node.is_element() {
                feed.start(node, node == root.node, presentation);
                if collect_at(node, &mut feed) {
                    break;
                }
                if presentation.trimmed.contains(&node.range().start) {
                    feed.text(&Element::new(root.document, node).text().text);
                } else if let Some(child) =
                    presentation.order.first_child(node).filter(|_| !presentation.proven.contains(&node.id()))
                {
                    node = child;
                    continue;
                }
            } else if let (true, Some(text), Some(parent)) = (node.is_text(), node.text(), node.parent()) {
                feed.text(text);
                if collect_at(parent, &mut feed) {
                    break;
                }
            }
            loop {
                if node.is_element() {
                    feed.end(node, presentation);
                    if collect_at(node, &mut feed) || node == root.node {
                        break 'walk;
                    }
                }
                match (presentation.order.next_sibling(node), node.parent()) {
                    (Some(next), _) => {
                        node = next;
                        break;
                    }
                    (None, Some(parent)) => node = parent,
                    (None, None) => break 'walk,
                }
            }
        }
        errors
    }
}

/// A validation context, plugged into a SAX handler that this side calls.
struct SaxFeed<'a, 'schema> {
    validator: sys::xmlSchemaValidCtxtPtr,
    plug: sys::xmlSchemaSAXPlugPtr,
    /// These hold the handler and its first argument. The plug keeps the address of both.
    slots: *mut (sys::xmlSAXHandlerPtr, *mut c_void),
    errors: *mut Vec<String>,
    /// The validator keeps pointers to names until their element ends.
    names: HashMap<&'a str, CString>,
    namespaces: Vec<*const u8>,
    attributes: Vec<*const u8>,
    text: Vec<u8>,
    _schema: &'schema CompiledSchema,
}

impl<'a, 'schema> SaxFeed<'a, 'schema> {
    fn new(schema: &'schema CompiledSchema) -> Option<Self> {
        let slots = Box::into_raw(Box::new((null_mut(), null_mut())));
        let errors = Box::into_raw(Box::<Vec<String>>::default());
        // SAFETY: both boxes live until `drop`, after the context. Each call accepts null.
        let (validator, plug) = unsafe {
            let validator = sys::xmlSchemaNewValidCtxt(schema.0);
            xmlSchemaSetValidStructuredErrors(validator, Some(collect), errors.cast());
            (validator, sys::xmlSchemaSAXPlug(validator, &raw mut (*slots).0, &raw mut (*slots).1))
        };
        let (names, namespaces, attributes, text) = Default::default();
        let feed = Self { validator, plug, slots, errors, names, namespaces, attributes, text, _schema: schema };
        (!plug.is_null()).then_some(feed)
    }

    fn handler(&self) -> (&sys::xmlSAXHandler, *mut c_void) {
        // SAFETY: a plug that is not null has filled the slots, and owns the handler.
        unsafe { (&*(*self.slots).0, (*self.slots).1) }
    }

    fn take_errors(&mut self) -> Vec<String> {
        // SAFETY: libxml2 is not running, so nothing else refers to the vector.
        unsafe { std::mem::take(&mut *self.errors) }
    }

    fn name(&mut self, name: Option<&'a str>) -> *const u8 {
        let Some(name) = name.filter(|name| !name.is_empty()) else { return null() };
        // XML cannot hold a zero byte.
        self.names.entry(name).or_insert_with(|| CString::new(name).unwrap_or_default()).as_ptr().cast()
    }

    fn start(&mut self, node: Node<'a>, is_first: bool, presentation: &Presentation<'_, 'a>) {
        self.namespaces.clear();
        self.attributes.clear();
        let mut escaped = Vec::new();
        for attribute in node.attributes().filter(|attribute| (presentation.shown)(node, attribute)) {
            // The validator expects "&" as libxml2's parser hands it over.
            let value = if attribute.value().contains('&') {
                escaped.push(attribute.value().replace('&', "&#38;"));
                escaped[escaped.len() - 1].as_bytes().as_ptr_range()
            } else {
                presentation.value_of(attribute).as_bytes().as_ptr_range()
            };
            let fields =
                [self.name(Some(attribute.name())), null(), self.name(attribute.namespace()), value.start, value.end];
            self.attributes.extend(fields);
        }
        // Prefixes matter only to values such as xsi:type. Of two declarations of one, libxml2 takes the first.
        let around = node.ancestors().take(if is_first { usize::MAX } else { 1 });
        for declared in around.flat_map(|element| element.declarations()) {
            let fields = [self.name(declared.prefix.as_deref()), self.name(Some(&declared.uri))];
            self.namespaces.extend(if fields[1].is_null() { [fields[0], c"".as_ptr().cast()] } else { fields });
        }
        let (name, namespace) = (self.name(Some(node.name())), self.name(presentation.namespace_of(node)));
        let (namespaces, attributes) = (self.namespaces.as_mut_ptr(), self.attributes.as_mut_ptr());
        let counts = ((self.namespaces.len() / 2) as c_int, (self.attributes.len() / 5) as c_int);
        let (handler, context) = self.handler();
        if let Some(start) = handler.startElementNs {
            // SAFETY: the arrays have the layout of SAX2, names end in zero and outlive the
            // context, and the validator copies values before it returns.
            unsafe { start(context, name, null(), namespace, counts.0, namespaces, counts.1, 0, attributes) }
        }
    }

    fn text(&mut self, text: &str) {
        // Newer versions of libxml2 measure the text themselves, so it has to end in zero.
        self.text.clear();
        self.text.extend_from_slice(text.as_bytes());
        self.text.push(0);
        let (handler, context) = self.handler();
        if let (Some(characters), Ok(length)) = (handler.characters, c_int::try_from(text.len())) {
            // SAFETY: the validator copies what it keeps.
            unsafe { characters(context, self.text.as_ptr(), length) }
        }
    }

    fn end(&mut self, node: Node<'a>, presentation: &Presentation<'_, 'a>) {
        let (name, namespace) = (self.name(Some(node.name())), self.name(presentation.namespace_of(node)));
        let (handler, context) = self.handler();
        if let Some(end) = handler.endElementNs {
            // SAFETY: the names end in zero and outlive the context.
            unsafe { end(context, name, null(), namespace) }
        }
    }
}

impl Drop for SaxFeed<'_, '_> {
    fn drop(&mut self) {
        // SAFETY: each is freed once, and the boxes only after all that points at them.
        unsafe {
            sys::xmlSchemaSAXUnplug(self.plug);
            sys::xmlSchemaFreeValidCtxt(self.validator);
            drop(Box::from_raw(self.slots));
            drop(Box::from_raw(self.errors));
        }
    }
}
