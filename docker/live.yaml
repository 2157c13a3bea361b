# Adds the live console, on the host's loopback only. The harness prints its address.
#
#   docker compose -f docker/compose.yaml -f docker/live.yaml up

services:
  harness:
    command: >-
      ${TWOHOP_SCENARIO:-} --live --live-listen 0.0.0.0:${TWOHOP_PORT:-7401}
      --patience ${TWOHOP_PATIENCE:-30s} ${TWOHOP_ARGS:-}
    ports: ["127.0.0.1:${TWOHOP_PORT:-7401}:${TWOHOP_PORT:-7401}"]
    # An internal network cannot publish a port.
    networks: [x2, console]

networks:
  console: {}
