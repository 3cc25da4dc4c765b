//! Keeps other web pages, and the other users of this computer, away from the window.

use std::io;
use std::net::SocketAddr;

use oxhttp::model::header::{HOST, ORIGIN};
use oxhttp::model::{Body, Request};

/// Every answer has these. The page may load nothing from elsewhere, and no other page may load or frame it.
pub const SAFETY_HEADERS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; img-src data:; \
         base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    ),
    ("x-content-type-options", "nosniff"),
    ("cross-origin-resource-policy", "same-origin"),
    ("referrer-policy", "same-origin"),
    ("cache-control", "no-store"),
];

pub struct Guard {
    host: String,
    token: String,
}

impl Guard {
    pub fn new(socket: SocketAddr) -> io::Result<Self> {
        let mut token = [0; 16];
        getrandom::fill(&mut token).map_err(|error| io::Error::other(error.to_string()))?;
        // A browser leaves out the usual port.
        let host = if socket.port() == 80 { socket.ip().to_string() } else { socket.to_string() };
        Ok(Self { host, token: hex::encode(token) })
    }

    /// The token is a folder in the address, and no cookie, since a cookie would go to every port of this computer.
    pub fn address(&self) -> String {
        format!("http://{}/{}/", self.host, self.token)
    }

    /// Gives what follows the token in the path, if the request may be answered.
    pub fn admit<'a>(&self, request: &'a Request<Body>) -> Option<&'a str> {
        let (headers, uri) = (request.headers(), request.uri());
        // Another site can make its own name lead to this address, but its requests then have that name.
        let is_own_host = uri.authority().is_some_and(|host| host.as_str() == self.host)
            && headers.get_all(HOST).iter().all(|host| *host == self.host);
        let is_own_origin = headers.get_all(ORIGIN).iter().all(|origin| *origin == format!("http://{}", self.host));
        let (token, rest) = uri.path().strip_prefix('/')?.split_once('/')?;
        (is_own_host && is_own_origin && self.is_token(token)).then_some(rest)
    }

    /// This takes as long for a near miss as for a far one.
    fn is_token(&self, given: &str) -> bool {
        let difference = given.bytes().zip(self.token.bytes()).fold(0, |all, (one, other)| all | (one ^ other));
        given.len() == self.token.len() && std::hint::black_box(difference) == 0
    }
}
