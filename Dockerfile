# An image that can be the orchestrator or any worker. See docs/containers.md.

FROM rust:1.95-bookworm AS build
ARG FEATURES=""
WORKDIR /src
COPY . .
RUN cargo build --release --locked -p tutti --bin tutti --features "$FEATURES"

FROM debian:bookworm-slim AS runtime
RUN useradd --uid 65532 --user-group --create-home tutti
# The encoder downloads its weights over TLS, into the home folder.
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /src/target/release/tutti /tutti
USER 65532:65532
ENV TUTTI_LISTEN=0.0.0.0:7700
EXPOSE 7700
HEALTHCHECK --interval=5s --timeout=6s --start-period=60s CMD ["/tutti", "serve", "--check", "127.0.0.1:7700"]
# Unless it is named, Docker 20.10 takes SIGHUP for a stop too, and no longer restarts the container.
STOPSIGNAL SIGTERM
ENTRYPOINT ["/tutti"]
CMD ["serve"]
