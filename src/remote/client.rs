//! Sending one request: connections, certificates, proxies and time-outs.

use std::io;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use ureq::Agent;
use ureq::tls::{Certificate, RootCerts, TlsConfig};
use url::{Host, Url};

use super::fault::{Attempt, Retries, invalid};
use super::reply::Reply;
use super::turns::CONNECTIONS;
use super::variables::Environment;

/// How long a server may be silent.
const TIMEOUT_SECONDS: f64 = 15.0;
/// With the pauses between them, these ride out a fault of about two seconds.
const RETRIES: u32 = 4;
/// Each connection has two buffers of this size; the client's own default is made for few connections.
const BUFFER: usize = 32 << 10;

/// What decides how a connection is made.
#[derive(Clone, PartialEq)]
struct ConnectionKind {
    /// Another process must not use the connections that it inherits through `fork`.
    process: u32,
    timeout: Duration,
    direct: bool,
    /// Loading certificates takes milliseconds, so it is left out for plain HTTP.
    secure: bool,
    bundle: Option<String>,
}

/// The pools of connections. All objects share them, so that a thousand archives on one server
/// need no more sockets or handshakes than one.
static AGENTS: Mutex<Vec<(ConnectionKind, Agent)>> = Mutex::new(Vec::new());

#[derive(Clone)]
pub(super) struct Client {
    pub retries: Retries,
    timeout: Duration,
    bundle: Option<String>,
}

impl Client {
    pub fn new(variables: &Environment) -> io::Result<Client> {
        let seconds = variables.number("TAGZIP_TIMEOUT")?.unwrap_or(TIMEOUT_SECONDS);
        if !(0.001..=86_400.0).contains(&seconds) {
            return Err(invalid("TAGZIP_TIMEOUT must be a number of seconds, above 0 and up to a day"));
        }
        Ok(Client {
            retries: Retries(variables.number("TAGZIP_RETRIES")?.unwrap_or(RETRIES)),
            timeout: Duration::from_secs_f64(seconds),
            bundle: None,
        })
    }

    /// Trusts the certificates in the file at `path`, in place of the system's.
    pub fn trusting(self, path: Option<String>) -> Client {
        Client { bundle: path, ..self }
    }

    /// Sends a GET and follows no redirect.
    pub fn get(&self, url: &Url, headers: &[(&str, &str)]) -> Attempt<Reply> {
        self.send("GET", url, headers, is_loopback(url))
    }

    /// Sends a request. A `direct` one passes no proxy.
    pub fn send(&self, method: &str, url: &Url, headers: &[(&str, &str)], direct: bool) -> Attempt<Reply> {
        let mut request = ureq::http::Request::builder().method(method).uri(url.as_str());
        for &(name, value) in headers {
            request = request.header(name, value);
        }
        let agent = self.agent(url, direct)?;
        let response = if method == "GET" {
            agent.run(request.body(()).map_err(ureq::Error::from)?)
        } else {
            // An empty body is announced by its length, which some servers insist on.
            agent.run(request.body("").map_err(ureq::Error::from)?)
        };
        Ok(Reply::new(response?))
    }

    fn agent(&self, url: &Url, direct: bool) -> io::Result<Agent> {
        let route = ConnectionKind {
            process: std::process::id(),
            timeout: self.timeout,
            direct,
            secure: url.scheme() == "https",
            bundle: self.bundle.clone(),
        };
        let mut agents = AGENTS.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, agent)) = agents.iter().find(|(known, _)| *known == route) {
            return Ok(agent.clone());
        }
        let agent = new_agent(&route)?;
        agents.push((route, agent.clone()));
        Ok(agent)
    }
}

fn new_agent(route: &ConnectionKind) -> io::Result<Agent> {
    // It lacks post-quantum key exchange, but builds in a fraction of the time that AWS-LC takes.
    #[allow(deprecated)]
    let provider = rustls::crypto::ring::default_provider();
    let mut tls = TlsConfig::builder().unversioned_rustls_crypto_provider(Arc::new(provider));
    if route.secure {
        tls = tls.root_certs(roots(route.bundle.as_deref())?);
    }
    let mut config = Agent::config_builder()
        .tls_config(tls.build())
        .http_status_as_error(false)
        .max_redirects(0)
        .user_agent(concat!("tagzip/", env!("CARGO_PKG_VERSION")))
        .accept_encoding("identity")
        .timeout_resolve(Some(route.timeout))
        .timeout_connect(Some(route.timeout))
        .timeout_per_read(Some(route.timeout))
        .timeout_per_write(Some(route.timeout))
        .input_buffer_size(BUFFER)
        .output_buffer_size(BUFFER)
        .max_response_header_size(BUFFER)
        .max_idle_connections(2 * CONNECTIONS)
        .max_idle_connections_per_host(2 * CONNECTIONS);
    if route.direct {
        config = config.proxy(None);
    }
    Ok(config.build().new_agent())
}

/// The certificates of `bundle`, or else the system's, which `SSL_CERT_FILE` and `SSL_CERT_DIR` replace.
fn roots(bundle: Option<&str>) -> io::Result<RootCerts> {
    let found = match bundle {
        Some(path) => rustls_native_certs::load_certs_from_paths(Some(path.as_ref()), None),
        None => rustls_native_certs::load_native_certs(),
    };
    if !found.certs.is_empty() {
        let roots: Vec<_> = found.certs.iter().map(|der| Certificate::from_der(der).to_owned()).collect();
        return Ok(RootCerts::new_with_certs(&roots));
    }
    match bundle.map(String::from).or_else(|| std::env::var("SSL_CERT_FILE").ok()) {
        Some(path) => Err(invalid(format!("no certificate can be read from {path}"))),
        // A bare container has none, so Mozilla's are built in.
        None => Ok(RootCerts::WebPki),
    }
}

/// A proxy's loopback address is not ours.
fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.is_loopback(),
        Some(Host::Domain(name)) => name == "localhost",
        None => false,
    }
}
