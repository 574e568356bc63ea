//! An HTTP server on the loopback address, which answers as a test tells it to.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

#[derive(Clone, Debug)]
pub struct Request {
    /// How many came before it.
    pub number: usize,
    pub method: String,
    pub target: String,
    pub headers: HashMap<String, String>,
}

impl Request {
    pub fn header(&self, name: &str) -> Option<&str> {
        self.headers.get(name).map(String::as_str)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Delivery {
    Whole,
    /// The connection closes before the reply.
    Nothing,
    /// The connection closes in the middle of the body.
    Half,
    /// Nothing comes until the client gives up.
    Silence,
    HalfThenSilence,
}

pub struct Reply {
    pub status: u16,
    pub headers: HashMap<&'static str, String>,
    pub body: Vec<u8>,
    pub delivery: Delivery,
}

impl Reply {
    pub fn new(status: u16, body: impl Into<Vec<u8>>) -> Reply {
        Reply { status, headers: HashMap::new(), body: body.into(), delivery: Delivery::Whole }
    }

    /// What a good static server answers.
    pub fn of(object: &[u8], request: &Request) -> Reply {
        let size = object.len();
        let Some(range) = request.header("range") else {
            return Reply::new(200, object).with("ETag", "\"1\"");
        };
        let (start, end) = match range.strip_prefix("bytes=").unwrap().split_once('-').unwrap() {
            ("", length) => (size.saturating_sub(length.parse().unwrap()), size),
            (first, last) => (first.parse().unwrap(), size.min(last.parse::<usize>().unwrap() + 1)),
        };
        if start >= end {
            return Reply::new(416, "").with("Content-Range", format!("bytes */{size}"));
        }
        let range = format!("bytes {start}-{}/{size}", end - 1);
        Reply::new(206, &object[start..end]).with("Content-Range", range).with("ETag", "\"1\"")
    }

    pub fn redirect(to: impl Into<String>) -> Reply {
        Reply::new(307, "").with("Location", to)
    }

    pub fn with(mut self, name: &'static str, value: impl Into<String>) -> Reply {
        self.headers.insert(name, value.into());
        self
    }

    pub fn delivered(self, delivery: Delivery) -> Reply {
        Reply { delivery, ..self }
    }
}

#[derive(Default)]
struct Log {
    requests: Vec<Request>,
    bytes: usize,
}

pub struct Server {
    port: u16,
    log: Arc<Mutex<Log>>,
}

impl Server {
    pub fn new(answer: impl Fn(&Request) -> Reply + Send + Sync + 'static) -> Server {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server = Server { port: listener.local_addr().unwrap().port(), log: Arc::default() };
        let shared = Arc::new((answer, server.log.clone()));
        thread::spawn(move || {
            for connection in listener.incoming().flatten() {
                let shared = shared.clone();
                thread::spawn(move || converse(connection, &shared.0, &shared.1));
            }
        });
        server
    }

    pub fn of(object: &[u8]) -> Server {
        let object = object.to_vec();
        Server::new(move |request| Reply::of(&object, request))
    }

    /// `127.0.0.1:PORT`.
    pub fn authority(&self) -> String {
        format!("127.0.0.1:{}", self.port)
    }

    pub fn root(&self) -> String {
        format!("http://{}", self.authority())
    }

    pub fn url(&self) -> String {
        format!("{}/a.xml.tagz", self.root())
    }

    pub fn requests(&self) -> Vec<Request> {
        self.log.lock().unwrap().requests.clone()
    }

    /// The bytes of all bodies so far.
    pub fn bytes(&self) -> usize {
        self.log.lock().unwrap().bytes
    }
}

fn converse(
    mut connection: TcpStream,
    answer: impl Fn(&Request) -> Reply,
    log: &Mutex<Log>,
) -> io::Result<()> {
    connection.set_nodelay(true)?;
    let mut input = BufReader::new(connection.try_clone()?);
    loop {
        let lines = input.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
        let lines: Vec<String> = lines.collect();
        let Some(first) = lines.first() else { return Ok(()) };
        let words: Vec<&str> = first.split(' ').collect();
        let headers = lines[1..].iter().filter_map(|line| line.split_once(": "));
        let headers = headers.map(|(name, value)| (name.to_lowercase(), value.into())).collect();
        let mut request = Request { number: 0, method: words[0].into(), target: words[1].into(), headers };
        {
            let mut log = log.lock().unwrap();
            request.number = log.requests.len();
            log.requests.push(request.clone());
        }
        let Reply { status, headers, body, delivery } = answer(&request);
        log.lock().unwrap().bytes += body.len();
        let headers: String = headers.iter().map(|(name, value)| format!("{name}: {value}\r\n")).collect();
        let head = format!("HTTP/1.1 {status} Status\r\nContent-Length: {}\r\n{headers}\r\n", body.len());
        let sent = match delivery {
            Delivery::Whole => [head.as_bytes(), &body].concat(),
            Delivery::Half | Delivery::HalfThenSilence => [head.as_bytes(), &body[..body.len() / 2]].concat(),
            Delivery::Nothing | Delivery::Silence => Vec::new(),
        };
        connection.write_all(&sent)?;
        match delivery {
            Delivery::Whole => {}
            Delivery::Nothing | Delivery::Half => return Ok(()),
            Delivery::Silence | Delivery::HalfThenSilence => {
                return io::copy(&mut input, &mut io::sink()).map(drop);
            }
        }
    }
}
