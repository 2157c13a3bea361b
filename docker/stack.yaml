# The same run across the machines of a Docker Swarm; see docs/containers.md.
version: "3.8"

x-common: &common
  image: ${TWOHOP_IMAGE:-twohop}
  networks: [x2]
  dns: 127.0.0.1
  read_only: true
  cap_drop: [ALL]
  environment:
    TWOHOP_TOKEN: ${TWOHOP_TOKEN:?set it to a secret for this run}
    TWOHOP_RELAYS:
    TWOHOP_CELLS:
    RUST_LOG: ${RUST_LOG:-warn}

x-deploy: &deploy
  # Nodes talk to each other's own addresses, so there is no load to balance.
  endpoint_mode: dnsrr
  restart_policy:
    condition: none

services:
  enb:
    <<: *common
    command: enb --harness harness:7400 --patience ${TWOHOP_PATIENCE:-120s}
    deploy:
      <<: *deploy
      replicas: ${TWOHOP_CELLS:-1}

  relay:
    <<: *common
    command: relay --harness harness:7400 --patience ${TWOHOP_PATIENCE:-120s}
    deploy:
      <<: *deploy
      replicas: ${TWOHOP_RELAYS:-3}

  harness:
    <<: *common
    user: ${TWOHOP_USER:?set it to your uid:gid}
    volumes: ["${TWOHOP_DIR:?set it to the folder for scenarios and results}:/work"]
    command: >-
      harness --listen 0.0.0.0:7400 ${TWOHOP_SCENARIO:-} --clock ${TWOHOP_CLOCK:-virtual}
      --patience ${TWOHOP_PATIENCE:-120s} ${TWOHOP_ARGS:-}
    deploy:
      <<: *deploy
      placement:
        constraints: ["node.id == ${TWOHOP_NODE:?set it to the ID of the node that has that folder}"]

networks:
  x2:
    driver: overlay
    internal: true
