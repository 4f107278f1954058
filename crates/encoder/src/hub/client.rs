//! Requests to the hub, as its own client makes them: HEAD for a file's version and size, then GET.
//! Some mirrors answer the `hf-hub` crate's requests without a version.

use ureq::{AgentBuilder, Response};
use url::Url;

use super::name::is_plain;
use super::settings::{HUB, Settings};

const REDIRECT_LIMIT: usize = 20;

/// Why a file did not arrive.
#[derive(Debug, thiserror::Error)]
pub(super) enum Fault {
    #[error("the hub answered 404")]
    NotFound,
    #[error(
        "the hub answered {0}: check the name, and for a private model set HF_TOKEN or run `hf auth login`"
    )]
    Denied(u16),
    #[error(transparent)]
    Io(#[from] std::io::Error),
    #[error("{0}")]
    Other(String),
}

/// What the hub says of a file.
pub(super) struct Version {
    pub commit: String,
    pub etag: String,
    pub bytes: u64,
}

pub(super) fn version(settings: &Settings, url: &str) -> Result<Version, Fault> {
    // The hub describes a large file as it redirects to storage, whose own headers are of no use.
    let replies = follow(settings, "HEAD", url, None, |reply| reply.has("x-linked-size"))?;
    let last = &replies[replies.len() - 1];
    let anywhere = |name| replies.iter().rev().find_map(|reply| reply.header(name));
    // These become parts of paths.
    let usable = |name: &str, value: Option<&str>| {
        let value = value.map(|value| value.trim_start_matches("W/").trim_matches('"'));
        let value = value.filter(|value| is_plain(value)).map(str::to_owned);
        value.ok_or_else(|| Fault::Other(format!("the reply has no usable {name}")))
    };
    let size = last.header("x-linked-size").or(last.header("content-length"));
    Ok(Version {
        commit: usable("x-repo-commit", anywhere("x-repo-commit"))?,
        etag: usable("etag", anywhere("x-linked-etag").or(last.header("etag")))?,
        bytes: size
            .and_then(|size| size.parse().ok())
            .ok_or_else(|| Fault::Other("the reply has no usable content-length".into()))?,
    })
}

/// The file, or with status 206, the rest of it from the byte `from`.
pub(super) fn get(settings: &Settings, url: &str, from: Option<u64>) -> Result<Response, Fault> {
    let mut replies = follow(settings, "GET", url, from, |_| false)?;
    Ok(replies.swap_remove(replies.len() - 1))
}

/// Every reply, up to one that is no redirect or `is_enough`. Redirects are followed here, because each
/// host has its own claim to the token and the proxy.
fn follow(
    settings: &Settings,
    method: &str,
    url: &str,
    from: Option<u64>,
    is_enough: impl Fn(&Response) -> bool,
) -> Result<Vec<Response>, Fault> {
    let mut url = Url::parse(url).map_err(|cause| Fault::Other(format!("HF_ENDPOINT is no URL: {cause}")))?;
    let mut replies = Vec::new();
    for _ in 0..=REDIRECT_LIMIT {
        let reply = send(settings, method, &url, from)?;
        let leads_on = (300..400).contains(&reply.status()) && !is_enough(&reply);
        let next = reply.header("location").filter(|_| leads_on).map(|location| url.join(location));
        replies.push(reply);
        let Some(next) = next else { return Ok(replies) };
        url = next.map_err(|cause| Fault::Other(format!("a redirect is malformed: {cause}")))?;
    }
    Err(Fault::Other(format!("there were over {REDIRECT_LIMIT} redirects")))
}

fn send(settings: &Settings, method: &str, url: &Url, from: Option<u64>) -> Result<Response, Fault> {
    let mut agent = AgentBuilder::new().try_proxy_from_env(false).redirects(0);
    if let Some(proxy) = settings.proxies.choose(url).map_err(Fault::Other)? {
        agent = agent.proxy(proxy);
    }
    let agent = agent.timeout_connect(settings.patience).timeout_read(settings.patience).build();
    let mut request = agent.request_url(method, url).set("Accept-Encoding", "identity");
    if let Some(from) = from {
        request = request.set("Range", &format!("bytes={from}-"));
    }
    let is_at = |trusted: &str| Url::parse(trusted).is_ok_and(|trusted| trusted.origin() == url.origin());
    if let Some(token) = settings.token.as_ref().filter(|_| is_at(&settings.endpoint) || is_at(HUB)) {
        // ureq would refuse it too, but would quote it.
        if !token.bytes().all(|byte| byte.is_ascii_graphic()) {
            return Err(Fault::Other(
                "the Hugging Face token has a space or a character outside ASCII".into(),
            ));
        }
        request = request.set("Authorization", &format!("Bearer {token}"));
    }
    request.call().map_err(|error| match error {
        ureq::Error::Status(404, _) => Fault::NotFound,
        ureq::Error::Status(status @ (401 | 403), _) => Fault::Denied(status),
        error => Fault::Other(error.to_string()),
    })
}
