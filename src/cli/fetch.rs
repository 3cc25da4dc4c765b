//! `metslint schemas fetch`, the only code that uses the network.

use std::fs;
use std::io::Write;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use ureq::tls::{Certificate, RootCerts, TlsConfig};

use super::data_folder;
use crate::diagnostic::Error;
use crate::util::whole_file;
use crate::util::words::{count, inert};
use crate::xml::xsd::{OfficialSchema, SchemaLibrary, pins};

const LARGEST: u64 = 10 << 20;
const PATIENCE: Duration = Duration::from_secs(30);

/// A schema that fails does not keep the others from being tried.
pub fn run(out: &mut dyn Write, given: Option<&Path>, all: bool, mirror: Option<&str>) -> Result<(), Error> {
    let no_folder =
        || Error::Usage(format!("there is no data folder: name a folder, or set {}", data_folder::VARIABLE));
    let folder = given.map(Path::to_owned).or_else(data_folder::schemas).ok_or_else(no_folder)?;
    let wanted = if all { Vec::from_iter(pins()) } else { SchemaLibrary::new(&[])?.absent() };
    fetch_all(out, &wanted, &folder, mirror)?;
    Ok(match given {
        Some(_) => writeln!(out, "Give them to `metslint check` with --schemas {}", folder.display()),
        None => writeln!(out, "They are in {}, where `metslint check` finds them", folder.display()),
    }?)
}

/// Returns the system's certificates, among which an institution puts that of its proxy. A bare container has none, and
/// gets those of Mozilla.
fn trusted() -> RootCerts {
    let system = rustls_native_certs::load_native_certs().certs;
    let roots = Vec::from_iter(system.iter().map(|root| Certificate::from_der(root).to_owned()));
    if roots.is_empty() { RootCerts::WebPki } else { RootCerts::new_with_certs(&roots) }
}

fn fetch_all(out: &mut dyn Write, pins: &[&OfficialSchema], folder: &Path, mirror: Option<&str>) -> Result<(), Error> {
    fs::create_dir_all(folder).map_err(Error::io(folder))?;
    #[expect(
        deprecated,
        reason = "ring has no post-quantum ciphers, but the schemas are public and their digests are pinned"
    )]
    let cryptography = Arc::new(rustls::crypto::ring::default_provider());
    let tls = TlsConfig::builder().root_certs(trusted()).unversioned_rustls_crypto_provider(cryptography);
    let config = ureq::Agent::config_builder().tls_config(tls.build()).timeout_global(Some(PATIENCE));
    let agent = config.user_agent(concat!("metslint/", env!("CARGO_PKG_VERSION"))).build().new_agent();
    let mut failed = 0_usize;
    for pin in pins {
        let (name, mut outcome) = (pin.saved_name(), "fetched".to_owned());
        let url = mirror
            .map_or(pin.url.clone(), |mirror| format!("{}/{}", mirror.trim_end_matches('/'), after_scheme(&pin.url)));
        let path = folder.join(name);
        if path.is_file() && fs::read(&path).is_ok_and(|bytes| pin.verify(&bytes).is_ok()) {
            outcome = "there already".into();
        } else {
            match download(&agent, &url).and_then(|bytes| pin.verify(&bytes).map(|()| bytes)) {
                Ok(bytes) => whole_file::write(&path, &mut &bytes[..]).map_err(Error::io(&path))?,
                Err(reason) => (outcome, failed) = (format!("not fetched from {url}: {reason}"), failed + 1),
            }
        }
        writeln!(out, "{name}: {}", inert(&outcome))?;
    }
    if failed > 0 {
        return Err(Error::Usage(format!("{} of {} could not be fetched", failed, count(pins.len(), "schema"))));
    }
    Ok(())
}

fn after_scheme(url: &str) -> &str {
    url.split_once("://").map_or(url, |(_, rest)| rest)
}

fn download(agent: &ureq::Agent, url: &str) -> Result<Vec<u8>, String> {
    let body =
        agent.get(url).call().and_then(|mut response| response.body_mut().with_config().limit(LARGEST).read_to_vec());
    body.map_err(|error| error.to_string())
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader};
    use std::net::TcpListener;

    use sha2::{Digest, Sha256};

    use super::*;

    const SCHEMA: &str = "<schema/>";

    /// Answers by the name that is asked for, and counts on being asked `times`.
    fn serve(times: usize) -> (String, std::thread::JoinHandle<()>) {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = format!("http://{}/", listener.local_addr().unwrap());
        let answer = |mut stream: std::net::TcpStream| {
            let lines = BufReader::new(&stream).lines().map(Result::unwrap);
            let request: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
            let (status, body) = match request[0].split(' ').nth(1).unwrap() {
                "/example.org/good.xsd" => ("200 OK", SCHEMA),
                "/example.org/moved.xsd" => ("302 Found\r\nLocation: good.xsd", SCHEMA),
                "/example.org/changed.xsd" => ("200 OK", "<schemb/>"),
                "/example.org/cut.xsd" => ("200 OK", "<sch"),
                _ => ("404 Not Found", SCHEMA),
            };
            write!(stream, "HTTP/1.1 {status}\r\nConnection: close\r\nContent-Length: 9\r\n\r\n{body}").unwrap();
        };
        (address, std::thread::spawn(move || listener.incoming().take(times).map(Result::unwrap).for_each(answer)))
    }

    #[test]
    fn keeps_only_whole_files_that_have_their_pins() {
        let pins = ["changed", "cut", "gone", "good", "moved"].map(|name| {
            let digest = hex::encode(Sha256::digest(SCHEMA));
            let pin =
                format!("name=''\nversion=''\nnamespace=''\nurl='https://example.org/{name}.xsd'\nsha256='{digest}'");
            toml::from_str::<OfficialSchema>(&pin).unwrap()
        });
        let (folder, (mirror, server), mut out) = (tempfile::tempdir().unwrap(), serve(6), Vec::new());
        fs::write(folder.path().join("good.xsd"), "stale").unwrap();
        let error = fetch_all(&mut out, &pins.each_ref(), folder.path(), Some(&mirror)).unwrap_err();
        server.join().unwrap();
        assert_eq!(error.to_string(), "3 of 5 schemas could not be fetched");
        assert!(["is pinned", "404"].iter().all(|reason| String::from_utf8_lossy(&out).contains(reason)));
        let kept = fs::read_dir(folder.path()).unwrap().map(|entry| fs::read_to_string(entry.unwrap().path()).unwrap());
        assert_eq!(kept.collect::<Vec<_>>(), [SCHEMA, SCHEMA]);
        // The server is gone, and is not needed.
        fetch_all(&mut out, &pins.each_ref()[3..], folder.path(), Some(&mirror)).unwrap();
    }
}
