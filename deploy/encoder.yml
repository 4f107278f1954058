# Adds the encoder worker. Add it after docker-compose.yml. It is not a profile, as Swarm refuses those.
version: "3.9"

services:
  orchestrator:
    command: [serve, --with=encoder, "--worker=encoder=encoder:7700"]

  encoder:
    image: ${TUTTI_ENCODER_IMAGE:-tutti:encoder}
    build:
      context: .
      target: runtime
      args: {FEATURES: encoder}
    command: [worker, encoder]
    restart: always
    cap_drop: [ALL]
    stop_grace_period: 15s
    environment: [TUTTI_WORKER_TOKEN, TUTTI_THREADS, TUTTI_LOG]
    # The first start downloads the weights, which the volume then keeps.
    volumes: ["encoder-home:/home/tutti"]
    healthcheck: {start_period: 30m}
    deploy: {endpoint_mode: dnsrr}

volumes:
  encoder-home:
