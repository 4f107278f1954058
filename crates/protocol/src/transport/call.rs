//! What travels in a call's headers: its id and its deadline.

use std::sync::Arc;
use std::time::Duration;

use axum::http::HeaderMap;

pub(super) const REQUEST_ID: &str = "x-request-id";
const MAX_ID_BYTES: usize = 512;

/// One call, as the server that answers it sees it.
#[derive(Clone, Debug)]
pub struct Call {
    /// Safe to log and to send as a header.
    pub id: Arc<str>,
    /// The caller's own deadline, from now.
    pub timeout: Option<Duration>,
}

impl Default for Call {
    fn default() -> Self {
        Self { id: format!("{:016x}", fastrand::u64(..)).into(), timeout: None }
    }
}

impl Call {
    /// An id that is missing, or is not a plain identifier, is replaced.
    pub fn from_headers(headers: &HeaderMap) -> Self {
        let text = |name| headers.get(name).and_then(|value| value.to_str().ok());
        let plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_.,:".contains(&byte);
        let id =
            text(REQUEST_ID).filter(|id| (1..=MAX_ID_BYTES).contains(&id.len()) && id.bytes().all(plain));
        Self {
            id: id.map_or_else(|| Self::default().id, Arc::from),
            timeout: text("grpc-timeout").and_then(parse_timeout),
        }
    }

    /// Takes a gRPC request apart.
    pub fn receive<T>(request: tonic::Request<T>) -> (Self, T) {
        let (metadata, _, message) = request.into_parts();
        (Self::from_headers(&metadata.into_headers()), message)
    }

    /// One call on behalf of several, naming as many of them as fit.
    pub fn shared<'a>(ids: impl Iterator<Item = &'a str>, timeout: Duration) -> Self {
        let mut joined = String::new();
        for id in ids {
            if joined.is_empty() {
                joined.push_str(id);
            } else if joined.len() + id.len() < MAX_ID_BYTES && joined.rsplit(',').next() != Some(id) {
                joined.extend([",", id]);
            }
        }
        Self { id: joined.into(), timeout: Some(timeout) }
    }
}

/// gRPC writes a time-out as up to eight digits and a unit.
fn parse_timeout(text: &str) -> Option<Duration> {
    let (digits, unit) = text.split_at_checked(text.len().checked_sub(1)?)?;
    let unit = match unit {
        "H" => Duration::from_secs(3600),
        "M" => Duration::from_secs(60),
        "S" => Duration::from_secs(1),
        "m" => Duration::from_millis(1),
        "u" => Duration::from_micros(1),
        "n" => Duration::from_nanos(1),
        _ => return None,
    };
    unit.checked_mul(digits.parse().ok()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_grpc_timeouts() {
        assert_eq!(parse_timeout("50m"), Some(Duration::from_millis(50)));
        assert_eq!(parse_timeout("2H"), Some(Duration::from_secs(7200)));
        for malformed in ["", "m", "5", "-5S", "5s", "99999999999H"] {
            assert_eq!(parse_timeout(malformed), None, "{malformed}");
        }
    }

    #[test]
    fn a_shared_call_names_each_request_once() {
        assert_eq!(&*Call::shared(["a", "a", "b"].into_iter(), Duration::ZERO).id, "a,b");
    }
}
