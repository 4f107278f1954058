//! Chooses each request's proxy as Python's HTTP clients do. ureq's own choice prefers `ALL_PROXY`,
//! whatever the scheme, and knows no `NO_PROXY`.

use percent_encoding::percent_decode_str;
use ureq::Proxy;
use url::Url;

#[derive(Default)]
pub(super) struct Proxies {
    http: Option<String>,
    https: Option<String>,
    /// The entries of `NO_PROXY`, in lower case.
    direct: Vec<String>,
}

impl Proxies {
    pub fn read(variable: impl Fn(&str) -> Option<String>) -> Self {
        let either = |name: &str| variable(name).or_else(|| variable(&name.to_uppercase()));
        let direct = either("no_proxy").unwrap_or_default().to_lowercase();
        Self {
            http: either("http_proxy").or_else(|| either("all_proxy")),
            https: either("https_proxy").or_else(|| either("all_proxy")),
            direct: direct.split(',').map(|entry| entry.trim().to_owned()).collect(),
        }
    }

    /// The proxy on the way to `url`, if there is one.
    pub fn choose(&self, url: &Url) -> Result<Option<Proxy>, String> {
        let address = if url.scheme() == "https" { &self.https } else { &self.http };
        let is_direct = self.direct.iter().any(|entry| covers(entry, url));
        address.as_deref().filter(|_| !is_direct).map(parse).transpose()
    }
}

/// `example.com` covers itself and the names under it, and `.example.com` only those. A port narrows either.
fn covers(entry: &str, url: &Url) -> bool {
    let host = url.host_str().unwrap_or_default();
    let entry = entry.strip_prefix(&format!("{}://", url.scheme())).unwrap_or(entry);
    let port = format!(":{}", url.port_or_known_default().unwrap_or_default());
    let name = entry.strip_suffix(&port).unwrap_or(entry).trim_start_matches('*');
    let is_under = |rest: &str| rest.is_empty() || rest.ends_with('.') || name.starts_with('.');
    entry == "*"
        || entry == host.trim_matches(['[', ']'])
        || (!name.is_empty() && host.strip_suffix(name).is_some_and(is_under))
}

/// Errors do not quote the address, which may hold a password.
fn parse(address: &str) -> Result<Proxy, String> {
    let malformed = || "the proxy's address must be SCHEME://[USER:PASSWORD@]HOST:PORT".to_owned();
    let scheme = if address.contains("://") { "" } else { "http://" };
    let url = Url::parse(&format!("{scheme}{address}")).map_err(|_| malformed())?;
    let scheme = match url.scheme() {
        // Under either name, it is the proxy that looks the host up.
        "socks5h" => "socks5",
        known @ ("http" | "socks" | "socks4" | "socks4a" | "socks5") => known,
        other => return Err(format!("a proxy cannot be reached by {other}://; use http:// or socks5://")),
    };
    let decoded = |text| percent_decode_str(text).decode_utf8_lossy();
    let login = match url.username() {
        "" => String::new(),
        user => format!("{}:{}@", decoded(user), decoded(url.password().unwrap_or_default())),
    };
    let host = url.host_str().filter(|host| !host.starts_with('[')).ok_or_else(malformed)?;
    let port = url.port_or_known_default().unwrap_or(1080);
    Proxy::new(format!("{scheme}://{login}{host}:{port}")).map_err(|_| malformed())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn chosen(variables: &[(&str, &str)], url: &str) -> Result<Option<Proxy>, String> {
        let variable =
            |name: &str| variables.iter().find(|(set, _)| *set == name).map(|(_, to)| to.to_string());
        Proxies::read(variable).choose(&Url::parse(url).unwrap())
    }

    #[test]
    fn the_schemes_own_variable_wins_and_lower_case_over_upper() {
        let set = [
            ("ALL_PROXY", "socks5h://me:p%40ss@all"),
            ("HTTPS_PROXY", "upper:1"),
            ("https_proxy", "lower:2"),
        ];
        assert_eq!(chosen(&set, "https://a.example"), Ok(Proxy::new("http://lower:2").ok()));
        assert_eq!(chosen(&set, "http://a.example"), Ok(Proxy::new("socks5://me:p@ss@all:1080").ok()));
        assert_eq!(chosen(&set[1..], "http://a.example"), Ok(None));
        let error = chosen(&[("all_proxy", "ftp://me:secret@all")], "http://a.example").unwrap_err();
        assert!(error.contains("ftp://") && !error.contains("secret"), "{error}");
    }

    #[test]
    fn no_proxy_covers_names_their_subdomains_and_ports() {
        for (entries, url, is_direct) in [
            ("x, Hub.example", "https://hub.example", true),
            ("hub.example", "https://cdn.hub.example", true),
            ("hub.example", "https://myhub.example", false),
            (".hub.example", "https://cdn.hub.example", true),
            (".hub.example", "https://hub.example", false),
            ("hub.example:8443", "https://hub.example:8443", true),
            ("hub.example:8443", "https://hub.example", false),
            ("http://hub.example", "https://hub.example", false),
            ("::1", "http://[::1]:1", true),
            ("x,*", "https://hub.example", true),
            (",", "https://hub.example.", false),
        ] {
            let proxy = chosen(&[("all_proxy", "all:1"), ("NO_PROXY", entries)], url).unwrap();
            assert_eq!(proxy.is_none(), is_direct, "{entries} {url}");
        }
    }
}
