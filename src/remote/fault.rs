//! What can go wrong with a request, and trying again.

use std::io::{self, ErrorKind};
use std::time::Duration;

/// The pause before the first retry. Each later one is twice as long.
const FIRST_PAUSE: Duration = Duration::from_millis(200);
/// No pause is longer, whatever a server asks for.
const LONGEST_PAUSE: Duration = Duration::from_secs(20);

pub(super) type Attempt<T> = Result<T, AttemptFault>;

/// Why one attempt failed.
pub(super) enum AttemptFault {
    /// Another may succeed, perhaps after a pause that the server named.
    Passing(io::Error, Option<Duration>),
    /// Another would fail in the same way.
    Lasting(io::Error),
}

impl AttemptFault {
    pub fn passing(kind: ErrorKind, message: impl Into<String>) -> AttemptFault {
        AttemptFault::Passing(io::Error::new(kind, message.into()), None)
    }

    pub fn lasting(kind: ErrorKind, message: impl Into<String>) -> AttemptFault {
        AttemptFault::Lasting(io::Error::new(kind, message.into()))
    }

    pub fn short_body() -> AttemptFault {
        AttemptFault::passing(
            ErrorKind::ConnectionAborted,
            "the connection closed before the reply was complete",
        )
    }

    /// A failure to send or receive. The result is never `UnexpectedEof`, which readers take for
    /// the end of the archive.
    pub fn of_transfer(error: io::Error) -> AttemptFault {
        let error = match error.downcast::<ureq::Error>() {
            Ok(error) => return error.into(),
            Err(error) => error,
        };
        if let Some(tls) = error.get_ref().and_then(|inner| inner.downcast_ref::<rustls::Error>()) {
            return AttemptFault::of_tls(tls);
        }
        match error.kind() {
            ErrorKind::UnexpectedEof => AttemptFault::short_body(),
            ErrorKind::TimedOut | ErrorKind::WouldBlock => AttemptFault::timed_out(),
            ErrorKind::ConnectionRefused => {
                AttemptFault::passing(error.kind(), "cannot connect: the connection was refused")
            }
            _ => {
                AttemptFault::passing(ErrorKind::ConnectionAborted, format!("the connection failed: {error}"))
            }
        }
    }

    fn timed_out() -> AttemptFault {
        AttemptFault::passing(ErrorKind::TimedOut, "the server timed out")
    }

    fn of_tls(error: &rustls::Error) -> AttemptFault {
        let message = match error {
            rustls::Error::InvalidCertificate(cause) => {
                format!(
                    "the server's certificate is not trusted ({cause}); SSL_CERT_FILE names others to trust"
                )
            }
            other => format!("cannot set up TLS: {other}"),
        };
        AttemptFault::lasting(ErrorKind::Other, message)
    }
}

impl From<ureq::Error> for AttemptFault {
    fn from(error: ureq::Error) -> AttemptFault {
        use ureq::Error;
        match error {
            Error::Io(error) => AttemptFault::of_transfer(error),
            Error::Timeout(_) => AttemptFault::timed_out(),
            Error::Rustls(error) => AttemptFault::of_tls(&error),
            Error::HostNotFound => {
                AttemptFault::lasting(ErrorKind::HostUnreachable, "the host was not found")
            }
            Error::ConnectionFailed => AttemptFault::passing(ErrorKind::ConnectionRefused, "cannot connect"),
            Error::ConnectProxyFailed(_) => {
                AttemptFault::passing(ErrorKind::ConnectionRefused, "the proxy did not connect")
            }
            Error::Protocol(_) => AttemptFault::passing(ErrorKind::Other, "the reply is not valid HTTP"),
            Error::BodyExceedsLimit(_) | Error::LargeResponseHeader(..) => {
                AttemptFault::lasting(ErrorKind::Other, "the reply is too long")
            }
            // The client's own wording may quote the URL, secrets and all.
            _ => AttemptFault::lasting(ErrorKind::InvalidInput, "a request cannot be made for this URL"),
        }
    }
}

impl From<io::Error> for AttemptFault {
    fn from(error: io::Error) -> AttemptFault {
        AttemptFault::Lasting(error)
    }
}

pub(super) fn invalid(message: impl Into<String>) -> io::Error {
    io::Error::new(ErrorKind::InvalidInput, message.into())
}

/// How often a request is tried again.
#[derive(Clone, Copy)]
pub(super) struct Retries(pub u32);

impl Retries {
    /// Repeats `attempt` while its faults are passing ones, with growing pauses.
    pub fn run<T>(self, mut attempt: impl FnMut() -> Attempt<T>) -> io::Result<T> {
        let mut pause = FIRST_PAUSE;
        let mut retries = 0;
        loop {
            let (error, asked) = match attempt() {
                Ok(value) => return Ok(value),
                Err(AttemptFault::Lasting(error)) => return Err(error),
                Err(AttemptFault::Passing(error, asked)) => (error, asked),
            };
            if retries == self.0 {
                let tries = if retries == 0 { "once".into() } else { format!("{} times", retries + 1) };
                return Err(io::Error::new(error.kind(), format!("{error} (tried {tries})")));
            }
            // Requests that failed together should not all come back together.
            let jittered = pause.mul_f64(0.5 + fastrand::f64() / 2.0);
            std::thread::sleep(asked.unwrap_or_default().max(jittered).min(LONGEST_PAUSE));
            pause = (pause * 2).min(LONGEST_PAUSE);
            retries += 1;
        }
    }
}
