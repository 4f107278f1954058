//! A server on the tiny bundle, and just enough HTTP/1.1 to talk to it.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use serde_json::Value;

use crate::process::Process;

pub struct Server(Process);

pub struct Response {
    pub status: u16,
    /// In lower case.
    pub head: String,
    pub body: String,
}

impl Server {
    pub fn start(arguments: &[&str]) -> Self {
        Self(Process::serve(arguments))
    }

    pub fn address(&self) -> String {
        self.0.address.to_string()
    }

    pub fn get(&self, path: &str) -> Response {
        self.send(&format!("GET {path}"), "", b"")
    }

    pub fn post(&self, path: &str, kind: &str, body: impl AsRef<[u8]>) -> Response {
        let headers = format!("Content-Type: {kind}\r\nContent-Length: {}\r\n", body.as_ref().len());
        self.send(&format!("POST {path}"), &headers, body.as_ref())
    }

    pub fn tag(&self, request: Value) -> Response {
        self.post("/v1/tag", "application/json", request.to_string())
    }

    /// Each of `headers` ends with its line end.
    pub fn send(&self, method_and_path: &str, headers: &str, body: &[u8]) -> Response {
        let mut stream = TcpStream::connect(self.address()).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        let head =
            format!("{method_and_path} HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n{headers}\r\n");
        stream.write_all(&[head.as_bytes(), body].concat()).unwrap();
        let mut response = String::new();
        stream.read_to_string(&mut response).unwrap();
        let (head, body) = response.split_once("\r\n\r\n").unwrap();
        Response { status: head[9..12].parse().unwrap(), head: head.to_lowercase(), body: body.to_owned() }
    }
}

impl Response {
    #[track_caller]
    pub fn json(&self) -> Value {
        assert_eq!(self.status, 200, "{}", self.body);
        serde_json::from_str(&self.body).unwrap()
    }

    #[track_caller]
    pub fn assert_refused(&self, status: u16, cause: &str) {
        assert!(self.status == status && self.body.contains(cause), "{} {}", self.status, self.body);
    }
}

/// One text field of each item in a list.
pub fn column<'a>(list: &'a Value, field: &str) -> Vec<&'a str> {
    list.as_array().unwrap().iter().map(|item| item[field].as_str().unwrap()).collect()
}
