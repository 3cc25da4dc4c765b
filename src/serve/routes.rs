//! Answers the requests of the page. A request that changes anything is a POST.

use std::io::Read;
use std::str::FromStr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use oxhttp::model::header::{ACCEPT_LANGUAGE, CONTENT_DISPOSITION, CONTENT_TYPE};
use oxhttp::model::{Body, Request, Response, StatusCode};
use percent_encoding::percent_decode_str;
use serde::Serialize;
use serde_json::json;

use super::audit::{RunCheck, WindowAudit};
use super::choice::{CheckChoice, offered_profiles};
use super::folders;
use super::guard::{Guard, SAFETY_HEADERS};
use super::picture::{PagePicture, PictureMaker};
use super::saving::{self, SavedFormat, SavedReport};
use crate::diagnostic::{Error, Language, words};
use crate::inspect::BrakeState;
use crate::output::html_page::{self, VIEW_SCRIPT, VIEW_STYLE};
use crate::profile::Profiles;
use crate::run::load_profiles;
use crate::storage::tree::FileTree;
use crate::util::words::inert;

const PAGE: &str = include_str!("../../reports/window/index.html");
const STYLE: &str = include_str!("../../reports/window/window.css");
const SCRIPTS: [&str; 5] = [
    VIEW_SCRIPT,
    include_str!("../../reports/window/ask.js"),
    include_str!("../../reports/window/folders.js"),
    include_str!("../../reports/window/picture.js"),
    include_str!("../../reports/window/main.js"),
];

const LONGEST_BODY: u64 = 4 << 20;
/// At the end, a check gets this long to leave libxml2, which frees its globals at exit.
const TIME_TO_END: Duration = Duration::from_secs(5);

/// All that the window has at one time. Every tab of the browser sees the same.
pub struct Desk {
    run_check: RunCheck,
    built_in: Profiles,
    audit: Mutex<Option<Arc<WindowAudit>>>,
    threads: Mutex<Vec<JoinHandle<()>>>,
    /// Pictures are made one at a time, under this lock, which bounds their memory.
    open_archive: Mutex<Option<OpenArchive>>,
    to_quit: mpsc::Sender<()>,
}

/// The archive of the package that the last picture came from. To list a compressed one again would unpack it again.
struct OpenArchive {
    audit: u64,
    package: u64,
    tree: FileTree,
}

/// The part of an address after its question mark.
struct UrlQuery(String);

impl UrlQuery {
    fn text(&self, name: &str) -> Option<String> {
        let value = self.0.split('&').find_map(|pair| pair.strip_prefix(name)?.strip_prefix('='))?;
        Some(percent_decode_str(&value.replace('+', " ")).decode_utf8_lossy().into_owned())
    }

    fn number<N: FromStr>(&self, name: &str) -> Option<N> {
        self.text(name)?.parse().ok()
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn response(kind: &str, body: impl Into<Body>) -> Response<Body> {
    let builder = Response::builder().header(CONTENT_TYPE, format!("{kind}; charset=utf-8"));
    let builder = SAFETY_HEADERS.iter().fold(builder, |builder, (name, value)| builder.header(*name, *value));
    builder.body(body.into()).expect("the headers are valid")
}

fn refusal(status: StatusCode, why: String) -> Response<Body> {
    let mut response = response("text/plain", why);
    *response.status_mut() = status;
    response
}

fn not_found() -> Response<Body> {
    refusal(StatusCode::NOT_FOUND, words!("There is nothing at this address."))
}

fn as_json(value: &impl Serialize) -> Result<Response<Body>, Error> {
    Ok(response("application/json", serde_json::to_vec(value).map_err(std::io::Error::from)?))
}

impl Desk {
    pub fn new(run_check: RunCheck, to_quit: mpsc::Sender<()>) -> Result<Self, Error> {
        let (audit, threads, open_archive) = Default::default();
        Ok(Self { run_check, built_in: load_profiles(None, &[])?, audit, threads, open_archive, to_quit })
    }

    pub fn answer(&self, request: &mut Request<Body>, guard: &Guard) -> Response<Body> {
        let accepted = request.headers().get(ACCEPT_LANGUAGE).and_then(|header| header.to_str().ok());
        let language = Language::chosen().or_else(|| Language::for_browser(accepted?));
        language.unwrap_or_else(Language::english).scope(|| {
            let Some(name) = guard.admit(request).map(str::to_owned) else {
                return refusal(StatusCode::FORBIDDEN, words!("Open the whole address that metslint printed."));
            };
            let query = UrlQuery(request.uri().query().unwrap_or_default().to_owned());
            let outcome = match request.method().as_str() {
                "GET" => self.get(&name, &query),
                "POST" => self.post(&name, request.body_mut()),
                _ => Ok(not_found()),
            };
            outcome.unwrap_or_else(|error| refusal(StatusCode::BAD_REQUEST, inert(&error.in_words())))
        })
    }

    fn audit(&self) -> Option<Arc<WindowAudit>> {
        locked(&self.audit).clone()
    }

    fn get(&self, name: &str, query: &UrlQuery) -> Result<Response<Body>, Error> {
        match (name, self.audit()) {
            ("", _) => Ok(response("text/html", html_page::fill(PAGE, &SCRIPTS.concat()))),
            ("view.css", _) => Ok(response("text/css", VIEW_STYLE)),
            ("window.css", _) => Ok(response("text/css", STYLE)),
            ("window.js", _) => Ok(response("text/javascript", SCRIPTS.concat())),
            ("choices", audit) => {
                let choice = audit.as_ref().map(|audit| &audit.choice);
                as_json(&json!({ "profiles": offered_profiles(&self.built_in), "choice": choice }))
            }
            ("folder", _) => {
                as_json(&folders::list(query.text("path").as_deref(), &query.text("sought").unwrap_or_default())?)
            }
            ("path", _) => as_json(&folders::typed_path(&query.text("path").unwrap_or_default())?),
            ("audit", None) => as_json(&()),
            ("audit", Some(audit)) => {
                let from = query.number("from").filter(|_| query.number("audit") == Some(audit.id));
                let mut json = Vec::new();
                let news = serde_json::to_vec(&audit.news(from.unwrap_or(0))?).map_err(std::io::Error::from)?;
                html_page::embed(&mut json, &news)?;
                Ok(response("application/json", json))
            }
            ("page", Some(audit)) if query.number("audit") == Some(audit.id) => {
                self.picture(&audit, query)?.map_or_else(|| Ok(not_found()), |picture| as_json(&picture))
            }
            ("report", Some(audit)) => {
                let Some(format) = query.text("format").as_deref().and_then(SavedFormat::named) else {
                    return Ok(not_found());
                };
                let SavedReport { name, file } = saving::report(&audit, format)?;
                let mut response = response("application/octet-stream", Body::from_read(file));
                let disposition = format!("attachment; filename=\"{name}\"").parse().ok();
                response.headers_mut().extend(disposition.map(|value| (CONTENT_DISPOSITION, value)));
                Ok(response)
            }
            _ => Ok(not_found()),
        }
    }

    fn post(&self, name: &str, body: &mut Body) -> Result<Response<Body>, Error> {
        match name {
            "check" => {
                let choice = serde_json::from_reader(body.take(LONGEST_BODY));
                self.start(choice.map_err(|error| Error::Usage(error.to_string()))?)?;
            }
            "stop" => self.set_brake(BrakeState::On),
            "go-on" => self.set_brake(BrakeState::Off),
            "quit" => _ = self.to_quit.send(()),
            _ => return Ok(not_found()),
        }
        as_json(&())
    }

    fn set_brake(&self, state: BrakeState) {
        self.audit().iter().for_each(|audit| audit.set_brake(state));
    }

    /// The new check takes the place of the one before.
    fn start(&self, choice: CheckChoice) -> Result<(), Error> {
        let (arguments, mut current) = (choice.arguments(&self.built_in)?, locked(&self.audit));
        let id = current.as_ref().map_or(1, |audit| audit.id + 1);
        let (audit, thread) = WindowAudit::start(id, choice, arguments, self.run_check)?;
        current.replace(audit).iter().for_each(|earlier| earlier.set_brake(BrakeState::Abandoned));
        let mut threads = locked(&self.threads);
        threads.retain(|thread| !thread.is_finished());
        threads.push(thread);
        // Its temporary files go with it.
        drop(self.open_archive.try_lock().map(|mut open| open.take()));
        Ok(())
    }

    fn picture(&self, audit: &WindowAudit, query: &UrlQuery) -> Result<Option<PagePicture>, Error> {
        let Some((package, setting)) = query.number("package").zip(audit.setting()) else { return Ok(None) };
        let findings = audit.package(package)?.map(|report| report.findings).unwrap_or_default();
        let Some(finding) = query.number("number").and_then(|number: usize| findings.get(number)) else {
            return Ok(None);
        };
        let Some(pages) = audit.pages(package)? else { return Ok(Some(PagePicture::default())) };
        let mut open = locked(&self.open_archive);
        let kept = open.take().filter(|open| open.audit == audit.id && open.package == package);
        let is_kept = kept.is_some();
        let new_tree = || FileTree::new(&Arc::default(), "".as_ref(), &setting.limits);
        let tree = kept.map_or_else(new_tree, |open| open.tree);
        let mut maker = PictureMaker { pages: &pages, tree: &tree, has_opened_archive: is_kept };
        let (shown, language) = (query.number("shown").unwrap_or(0), Language::current());
        let picture = thread::scope(|scope| {
            let make = || language.scope(|| maker.picture(finding, shown));
            thread::Builder::new().stack_size(super::STACK).spawn_scoped(scope, make).map(|thread| thread.join())
        })?;
        *open = maker.has_opened_archive.then_some(OpenArchive { audit: audit.id, package, tree });
        picture.map(Some).map_err(|_| Error::Usage(words!("metslint failed. Its console says more.")))
    }

    /// Ends the check that is running, if there is one.
    pub fn close(&self) {
        self.set_brake(BrakeState::Abandoned);
        let start = Instant::now();
        // The first pause also lets the answer to the request to quit get out.
        loop {
            thread::sleep(Duration::from_millis(100));
            if locked(&self.threads).iter().all(JoinHandle::is_finished) || start.elapsed() > TIME_TO_END {
                return;
            }
        }
    }
}
