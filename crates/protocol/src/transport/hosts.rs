//! Keeps web pages from using the server through a visitor's browser, whether across origins or under
//! a name of their own that they have pointed at this machine.

use std::net::IpAddr;
use std::sync::Arc;

use axum::extract::Request;
use axum::http::header::{HOST, ORIGIN};
use axum::http::{Uri, Version};

use super::{TransportError, is_grpc, unbracketed};

/// The variable that lists further names, such as a proxy's.
pub(super) const SETTING: &str = "TUTTI_ALLOWED_HOSTS";

/// The names, beside this machine's own, that requests may be sent to and come from.
#[derive(Clone)]
pub(super) struct Hosts(Arc<[String]>);

impl Hosts {
    /// `None` if nothing need be checked. With no setting, that depends on `by_default`.
    pub fn read(setting: &str, by_default: bool) -> Result<Option<Self>, TransportError> {
        let entries: Vec<_> = setting.split(',').map(str::trim).filter(|entry| !entry.is_empty()).collect();
        if entries.contains(&"*") || (entries.is_empty() && !by_default) {
            return Ok(None);
        }
        let read = |entry: &&str| {
            let name = host_of(entry).filter(|name| !name.contains('*'));
            name.ok_or_else(|| TransportError(format!("{SETTING}: {entry:?} is neither a host's name nor *")))
        };
        Ok(Some(Self(entries.iter().map(read).collect::<Result<_, _>>()?)))
    }

    /// The header that gives a request away, if one does. Any site may link to a `public` path.
    pub fn objection(&self, request: &Request, public: bool) -> Option<&'static str> {
        let header = |name: &str| request.headers().get(name).map(|value| value.to_str().unwrap_or_default());
        let origin = header(ORIGIN.as_str());
        // gRPC clients may name any authority, and a browser would have sent an origin with its POST.
        if origin.is_none() && request.version() == Version::HTTP_2 && is_grpc(request.headers()) {
            return None;
        }
        let authority =
            request.uri().authority().map(|authority| authority.as_str()).or(header(HOST.as_str()));
        // Only a name can be pointed here by a stranger, so any address will do.
        let is_ours = |name: String| self.allows(&name) || name.parse::<IpAddr>().is_ok();
        if authority.is_some_and(|authority| !host_of(authority).is_some_and(is_ours)) {
            return Some("Host");
        }
        match origin {
            Some(origin) => {
                let is_same = origin.split_once("://").is_some_and(|(_, theirs)| Some(theirs) == authority);
                (!is_same && !host_of(origin).is_some_and(|name| self.allows(&name))).then_some("Origin")
            }
            // Images, scripts and links are fetched with no origin.
            None => (!public && header("sec-fetch-site") == Some("cross-site")).then_some("Sec-Fetch-Site"),
        }
    }

    fn allows(&self, name: &str) -> bool {
        name == "localhost"
            || name.ends_with(".localhost")
            || name.parse().is_ok_and(|address: IpAddr| address.is_loopback())
            || self.0.iter().any(|allowed| allowed == name)
    }
}

/// Of a URL, or of `HOST[:PORT]`.
fn host_of(address: &str) -> Option<String> {
    let uri: Uri = address.parse().ok()?;
    Some(unbracketed(uri.host()?).trim_end_matches('.').to_ascii_lowercase())
}
