//! What a web page could make a browser send to a server on loopback.

use std::io::{Read, Write};
use std::net::TcpStream;

use tonic::Code;
use tonic::transport::Endpoint;
use tutti_protocol::v1::DescribeRequest;
use tutti_protocol::v1::tagger_client::TaggerClient;

use crate::process::{Process, command, refusal};

const SETTING: &str = "TUTTI_ALLOWED_HOSTS";

fn serve(allowed: &str, args: &[&str]) -> Process {
    let mut serve = command(&["serve", "--mode=fast"], args);
    serve.env(SETTING, allowed);
    Process::listening(serve)
}

#[track_caller]
fn assert_statuses(server: &Process, cases: &[(&str, &str, u16)]) {
    for (path, headers, status) in cases {
        let (mut stream, mut response) = (TcpStream::connect(&server.address).unwrap(), String::new());
        let head = format!("GET {path} HTTP/1.1\n{headers}\nConnection: close\n\n").replace('\n', "\r\n");
        stream.write_all(head.as_bytes()).unwrap();
        stream.read_to_string(&mut response).unwrap();
        assert!(response.starts_with(&format!("HTTP/1.1 {status}")), "{path} {headers}: {response}");
        assert_eq!(response.contains(SETTING), *status == 403);
    }
}

#[test]
fn other_sites_are_refused_on_loopback() {
    let cases = [
        ("/models", "Host: localhost:7700", 200),
        ("/models", "Host: [::1]:7700\nOrigin: http://[::1]:7700", 200),
        ("/models", "Host: 192.0.2.1:80\nOrigin: http://192.0.2.1:80", 200),
        ("/models", "Host: 127.0.0.1:7700\nOrigin: http://localhost:3000", 200),
        ("/models", "Host: site.example:7700", 403),
        ("/models", "Host: localhost.site.example", 403),
        ("/models", "Host: site.example\nOrigin: http://site.example", 403),
        ("/models", "Host: localhost\nOrigin: https://site.example", 403),
        ("/models", "Host: localhost\nOrigin: http://192.0.2.1", 403),
        ("/models", "Host: localhost\nOrigin: null", 403),
        ("/models", "Host: localhost\nSec-Fetch-Site: cross-site", 403),
        ("/", "Host: localhost\nSec-Fetch-Site: cross-site", 200),
        ("/", "Host: site.example", 403),
        ("/healthz", "Host: site.example", 200),
    ];
    assert_statuses(&serve("", &[]), &cases);
}

#[test]
fn a_proxys_name_can_be_allowed_and_a_token_needs_none() {
    let proxied = ("/models", "Host: tutti.example\nOrigin: https://app.example", 200);
    let other = ("/models", "Host: site.example", 403);
    let names = "Tutti.example:443, https://app.example";
    assert_statuses(&serve(names, &[]), &[proxied, other]);
    assert_statuses(&serve("*", &[]), &[proxied]);
    let with_token = ("/models", "Host: site.example\nAuthorization: Bearer sesame", 200);
    assert_statuses(&serve("", &["--token=sesame"]), &[with_token]);
    assert_statuses(&serve(names, &["--token=sesame"]), &[other]);

    let mut misspelt = command(&["serve", "--mode=fast"], &[]);
    misspelt.env(SETTING, "a.example b.example");
    assert!(refusal(misspelt).contains(SETTING));
}

#[tokio::test]
async fn a_grpc_client_may_name_any_authority_but_a_page_may_not() {
    let server = serve("", &[]);
    let endpoint = Endpoint::from_shared(format!("http://{}", server.address)).unwrap();
    let mut client =
        TaggerClient::new(endpoint.origin("http://tagger.example".parse().unwrap()).connect_lazy());
    client.describe(DescribeRequest {}).await.unwrap();
    let mut request = tonic::Request::new(DescribeRequest {});
    request.metadata_mut().insert("origin", "http://tagger.example".parse().unwrap());
    assert_eq!(client.describe(request).await.unwrap_err().code(), Code::PermissionDenied);
}
