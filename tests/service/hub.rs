//! Stand-ins on loopback for the Hugging Face Hub, its mirrors, and the proxies on the way to it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;

/// A server that answers each request by a rule. It serves as an HTTP or SOCKS5 proxy too, by answering
/// in place of the host that is asked for.
pub struct Site {
    pub address: String,
    heads: Arc<Mutex<Vec<String>>>,
}

impl Site {
    /// `rule` is given the URL or path, and gives the status and headers. A GET's body is two bytes.
    pub fn new(rule: impl Fn(&str) -> String + Send + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let site = Self { address: listener.local_addr().unwrap().to_string(), heads: Arc::default() };
        let heads = site.heads.clone();
        thread::spawn(move || {
            for mut stream in listener.incoming().map_while(Result::ok) {
                let tunnel = socks_handshake(&mut stream).unwrap_or_default();
                let lines = BufReader::new(&stream).lines().map_while(Result::ok);
                let head = lines.take_while(|line| !line.is_empty()).collect::<Vec<_>>().join("\n");
                let reply = rule(head.split(' ').nth(1).unwrap());
                let body = if head.starts_with("GET") { "{}" } else { "" };
                heads.lock().unwrap().push(head + &tunnel);
                let reply =
                    format!("HTTP/1.1 {reply}\r\ncontent-length: 2\r\nconnection: close\r\n\r\n{body}");
                stream.write_all(reply.as_bytes()).ok();
            }
        });
        site
    }

    /// A hub with only these files, in every model and at every revision.
    pub fn holding(files: &'static [&str]) -> Self {
        Self::new(move |path| file_among(files, path))
    }

    pub fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    /// The head of each request since the last time.
    pub fn requests(&self) -> Vec<String> {
        std::mem::take(&mut self.heads.lock().unwrap())
    }
}

/// The hub's answer for `path`. Its branches are all at the commit `cafe`.
pub fn file_among(files: &[&str], path: &str) -> String {
    let mut parts = path.rsplit('/');
    let (file, revision) = (parts.next().unwrap(), parts.next().unwrap());
    let commit = if revision.len() == 40 { revision } else { "cafe" };
    if files.contains(&file) {
        format!("200 OK\r\nx-repo-commit: {commit}\r\netag: \"{file}\"")
    } else {
        "404 Not Found".into()
    }
}

/// If the client speaks SOCKS5, lets it through, and says which host it named.
fn socks_handshake(stream: &mut TcpStream) -> Option<String> {
    let mut version = [0];
    stream.peek(&mut version).ok().filter(|_| version == [5])?;
    let read = |count: u8| {
        let mut bytes = vec![0; count.into()];
        (&*stream).read_exact(&mut bytes).unwrap();
        bytes
    };
    read(read(2)[1]);
    (&*stream).write_all(&[5, 0]).unwrap();
    assert_eq!(read(4), [5, 1, 0, 3], "it must connect to a host by name");
    let host = String::from_utf8(read(read(1)[0])).unwrap();
    read(2);
    (&*stream).write_all(&[5, 0, 0, 1, 0, 0, 0, 0, 0, 0]).unwrap();
    Some(format!("\nby SOCKS to {host}"))
}
