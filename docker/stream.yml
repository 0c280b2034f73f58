# Laid over docker-compose.yml, this runs a live stream in place of one experiment.
# See docs/guides/deployment.md.
#
#   docker compose -f docker-compose.yml -f docker/stream.yml up

x-stream: &stream
  environment:
    POLARCOORD_STREAM: "1"
    POLARCOORD_LATENCY: ${POLARCOORD_LATENCY:-}
  stop_grace_period: 60s  # to finish what has been read, and draw the report

services:
  broker:
    <<: *stream
    networks: [default, host-side]  # an internal network publishes no port
    ports: ["127.0.0.1:${POLARCOORD_PORT:-1883}:1883"]
  keys: *stream
  node1: *stream
  channel: *stream
  node2: *stream
  collector: *stream

networks:
  host-side:
