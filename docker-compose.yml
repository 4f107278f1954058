# The orchestrator and a service for each worker, for Compose or Swarm. See docs/containers.md.
version: "3.9"

x-service: &service
  image: ${TUTTI_IMAGE:-tutti:local}
  # With unless-stopped, Docker 20.10 stops restarting a container once it has been sent SIGHUP.
  restart: always
  read_only: true
  cap_drop: [ALL]
  # Longer than drain_ms.
  stop_grace_period: 15s

x-worker: &worker
  <<: *service
  environment: [TUTTI_WORKER_TOKEN, TUTTI_THREADS, TUTTI_LOG]
  deploy:
    # The name must give every replica's address, as the orchestrator does the balancing.
    endpoint_mode: dnsrr
    update_config: {order: start-first}

services:
  orchestrator:
    <<: *service
    build:
      context: .
      dockerfile: deploy/${TUTTI_TARGET:-runtime}.Dockerfile
      target: ${TUTTI_TARGET:-runtime}
    command: [serve]
    environment:
      - TUTTI_WORKERS=${TUTTI_WORKERS:-linear=linear:7700,hmm=hmm:7700,pcfg=pcfg:7700,dep=dep:7700,bag=bag:7700}
      - TUTTI_TOKEN
      - TUTTI_ALLOWED_HOSTS
      - TUTTI_WORKER_TOKEN
      - TUTTI_THREADS
      - TUTTI_LOG
    # Docker would pass the name of a stopped worker to the outside resolver; this leaves it none.
    dns: [127.0.0.1]
    # Swarm ignores the address, and publishes on every interface.
    ports: ["${TUTTI_PUBLISH:-127.0.0.1:7700}:7700"]

  linear: {<<: *worker, command: [worker, linear]}
  hmm: {<<: *worker, command: [worker, hmm]}
  pcfg: {<<: *worker, command: [worker, pcfg]}
  dep: {<<: *worker, command: [worker, dep]}
  bag: {<<: *worker, command: [worker, bag]}
