//! The window: a page in the user's browser, from which checks are started, followed and saved.
//!
//! `guard.rs` decides which requests get an answer, and `routes.rs` gives it. A [`WindowAudit`] is one check.

mod audit;
mod boxes;
mod choice;
mod folders;
mod guard;
mod package_pages;
mod picture;
mod routes;
mod saving;

use std::io;
use std::net::{Ipv4Addr, TcpListener};
use std::sync::{Arc, mpsc};
use std::time::Duration;

pub use audit::{AuditEnd, RunCheck, WindowAudit};
use guard::Guard;
use routes::Desk;

use crate::diagnostic::{Error, words};
use crate::util::words::cause;

/// A check and a picture each get the stack of a main thread, which is what the parsers have on the command line.
const STACK: usize = 8 << 20;
const MOST_CONNECTIONS: usize = 128;
/// A connection that says nothing for so long is closed.
const IDLE: Duration = Duration::from_secs(600);
/// Another program may take a free port between the moment that it is found and the one that it is used.
const PORTS_TRIED: usize = 5;

/// A server that is listening.
pub struct WindowServer {
    /// This has the token, so it is all that it takes to use the window.
    pub address: String,
    desk: Arc<Desk>,
    quit: mpsc::Receiver<()>,
}

impl WindowServer {
    /// Port 0 stands for any that is free.
    pub fn start(port: u16, run_check: RunCheck) -> Result<Self, Error> {
        let (to_quit, quit) = mpsc::channel();
        let desk = Arc::new(Desk::new(run_check, to_quit)?);
        let mut outcome = listen(port, &desk);
        for _ in 1..PORTS_TRIED {
            outcome = outcome.or_else(|_| listen(port, &desk));
        }
        let address = outcome.map_err(|error| {
            let (port, cause) = (port.to_string(), cause(&error));
            Error::Usage(words!("cannot listen on port {port}: {cause}; --port 0 takes a free one", port, cause))
        })?;
        Ok(Self { address, desk, quit })
    }

    /// Returns when the user quits from the page.
    pub fn wait(self) {
        let _ = self.quit.recv();
        self.desk.close();
    }
}

/// Gives the address of the page. oxhttp does not tell which port it got, so a free one is found first.
fn listen(port: u16, desk: &Arc<Desk>) -> io::Result<String> {
    let socket = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?.local_addr()?;
    let (guard, desk) = (Guard::new(socket)?, Arc::clone(desk));
    let address = guard.address();
    let server = oxhttp::Server::new(move |request| desk.answer(request, &guard));
    server.bind(socket).with_max_concurrent_connections(MOST_CONNECTIONS).with_global_timeout(IDLE).spawn()?;
    Ok(address)
}
