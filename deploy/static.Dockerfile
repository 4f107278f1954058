# A statically linked binary, built beforehand, and nothing else. See docs/containers.md.
# It is not a stage of the main Dockerfile, because the classic builder runs every stage above its
# target: each image would need what the other is made from.
FROM scratch AS static
COPY LICENSE target/static/tutti /
USER 65532:65532
ENV TUTTI_LISTEN=0.0.0.0:7700
EXPOSE 7700
HEALTHCHECK --interval=5s --timeout=6s --start-period=60s CMD ["/tutti", "serve", "--check", "127.0.0.1:7700"]
# Unless it is named, Docker 20.10 takes SIGHUP for a stop too, and no longer restarts the container.
STOPSIGNAL SIGTERM
ENTRYPOINT ["/tutti"]
CMD ["serve"]
