//! One connection, from its handshake until it ends, stays silent, loses its seat or is drained.

use std::pin::pin;
use std::time::Duration;

use axum::Router;
use axum::http::Request;
use hyper_util::rt::{TokioExecutor, TokioIo, TokioTimer};
use hyper_util::server::conn::auto::Builder;
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::time::{Instant, sleep_until, timeout};
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;
use tower::ServiceExt;

use super::room::Seat;
use super::{CONNECTION_WINDOW, STREAM_WINDOW};

/// How long HTTP/1 may wait for a later request's headers.
const KEEP_ALIVE: Duration = Duration::from_secs(30);
/// The pause before an HTTP/2 ping, and the wait for its answer.
const PING: Duration = Duration::from_secs(60);
/// Well above `max_requests`, so that overload is refused here rather than queued in the client.
const MAX_STREAMS: u32 = 1024;

/// What all the connections to one port share.
#[derive(Clone)]
pub(super) struct Reception {
    pub tls: Option<TlsAcceptor>,
    pub routes: Router,
    /// How long a peer may take to send its first request, or to close when asked.
    pub patience: Duration,
    pub stop: CancellationToken,
}

impl Reception {
    pub async fn attend(self, stream: TcpStream, seat: Seat) {
        stream.set_nodelay(true).ok();
        let deadline = Instant::now() + self.patience;
        if let Some(tls) = &self.tls {
            match self.while_welcome(&seat, deadline, tls.accept(stream)).await {
                Some(Ok(stream)) => self.converse(stream, &seat, deadline).await,
                _ => tracing::debug!("a TLS handshake failed"),
            }
        } else if self.while_welcome(&seat, deadline, stream.readable()).await.is_some() {
            self.converse(stream, &seat, deadline).await;
        }
    }

    /// `None` if the connection should close before `work` ends. Its first request lifts the `deadline`.
    async fn while_welcome<T>(
        &self,
        seat: &Seat,
        deadline: Instant,
        work: impl Future<Output = T>,
    ) -> Option<T> {
        tokio::select! {
            biased;
            done = work => Some(done),
            () = self.stop.cancelled() => None,
            () = seat.activity.shed.cancelled() => None,
            Some(()) = seat.activity.spoken.run_until_cancelled(sleep_until(deadline)) => None,
        }
    }

    async fn converse(
        &self,
        stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static,
        seat: &Seat,
        deadline: Instant,
    ) {
        let activity = seat.activity.clone();
        let service = self.routes.clone().map_request(move |mut request: Request<_>| {
            activity.spoken.cancel();
            request.extensions_mut().insert(activity.clone());
            request
        });
        let builder = protocols();
        let mut connection =
            pin!(builder.serve_connection(TokioIo::new(stream), TowerToHyperService::new(service)));
        if let Some(ended) = self.while_welcome(seat, deadline, connection.as_mut()).await {
            return ended.unwrap_or_else(|cause| tracing::debug!(%cause, "a connection ended badly"));
        }
        connection.as_mut().graceful_shutdown();
        if self.stop.is_cancelled() {
            // The listener bounds this wait, by `drain_ms`.
            connection.await.ok();
            return;
        }
        // A call may have crossed with the notice to close, and must still be answered.
        let permit = seat.ask_for_time();
        let mut grace = if permit.is_some() { self.patience } else { Duration::ZERO };
        while timeout(grace, connection.as_mut()).await.is_err() && seat.activity.is_busy() {
            grace = self.patience;
        }
    }
}

fn protocols() -> Builder<TokioExecutor> {
    let mut builder = Builder::new(TokioExecutor::new());
    builder.http1().timer(TokioTimer::new()).header_read_timeout(KEEP_ALIVE);
    builder
        .http2()
        .timer(TokioTimer::new())
        .keep_alive_interval(PING)
        .keep_alive_timeout(PING)
        .initial_stream_window_size(STREAM_WINDOW)
        .initial_connection_window_size(CONNECTION_WINDOW)
        .max_concurrent_streams(MAX_STREAMS)
        // Cancelling is routine here: hedges lose, and deadlines pass.
        .max_pending_accept_reset_streams(MAX_STREAMS as usize);
    builder
}
