# `docker compose up` runs one experiment, with a container for Mosquitto and one for each role.
# It leaves the results in results/ and ends by itself. See docs/guides/deployment.md.
#
#   POLARCOORD_SCENARIO=tight POLARCOORD_N=16384 POLARCOORD_SEED=1 docker compose up

x-experiment: &experiment  # an empty value stands for the program's default
  POLARCOORD_SCENARIO: ${POLARCOORD_SCENARIO:-}
  POLARCOORD_FILES: ${POLARCOORD_FILES:-}
  POLARCOORD_SOURCE: ${POLARCOORD_SOURCE:-}
  POLARCOORD_COLUMN: ${POLARCOORD_COLUMN:-}
  POLARCOORD_FIT_SOURCE: ${POLARCOORD_FIT_SOURCE:-}
  POLARCOORD_SIDE: ${POLARCOORD_SIDE:-}
  POLARCOORD_SIDE_COLUMN: ${POLARCOORD_SIDE_COLUMN:-}
  POLARCOORD_PAYLOAD: ${POLARCOORD_PAYLOAD:-}
  POLARCOORD_CHANNEL: ${POLARCOORD_CHANNEL:-}
  POLARCOORD_SYMBOLS: ${POLARCOORD_SYMBOLS:-}
  POLARCOORD_N: ${POLARCOORD_N:-}
  POLARCOORD_K: ${POLARCOORD_K:-}
  POLARCOORD_SEED: ${POLARCOORD_SEED:-}
  POLARCOORD_LIST_SIZE: ${POLARCOORD_LIST_SIZE:-}
  POLARCOORD_KEY_RATE: ${POLARCOORD_KEY_RATE:-}
  POLARCOORD_DELAY: ${POLARCOORD_DELAY:-}
  POLARCOORD_TIMEOUT: ${POLARCOORD_TIMEOUT:-}

x-container: &container
  image: ${POLARCOORD_IMAGE:-polarcoord}
  pull_policy: never
  environment: *experiment
  security_opt: ["no-new-privileges:true"]

x-role: &role
  <<: *container
  depends_on: [broker]
  cap_drop: [ALL]
  # While the broker is down, Docker would pass the question for its name on to the host's DNS.
  dns: 127.0.0.1

services:
  broker:
    <<: *container
    build:  # the one image of all six containers
      context: .
      dockerfile: docker/Dockerfile
      network: ${POLARCOORD_BUILD_NETWORK:-default}
      args:
        BASE_IMAGE: ${POLARCOORD_BASE_IMAGE:-debian:bookworm-slim}
        EXTRA_CA: ${POLARCOORD_EXTRA_CA:-}
        PIP_INDEX_URL: ${PIP_INDEX_URL:-}
    # Root makes the passwords and the user's results folder. Mosquitto itself drops to its own user.
    user: root
    entrypoint: [python, /opt/docker/start_broker.py]
    volumes:
      - state:/state
      - keys-password:/accounts/keys
      - node1-password:/accounts/node1
      - channel-password:/accounts/channel
      - node2-password:/accounts/node2
      - collector-password:/accounts/collector
      - ./results:/results
      - .:/clone:ro  # its owner gets the results
    secrets:
      - {source: files, target: /files}

  keys:
    <<: *role
    command: [keys]
    volumes:
      - state:/state
      - keys-password:/account:ro

  node1:
    <<: *role
    command: [node1]
    volumes:
      - state:/state
      - node1-password:/account:ro

  channel:
    <<: *role
    command: [channel]
    volumes:
      - state:/state
      - channel-password:/account:ro

  node2:
    <<: *role
    command: [node2]
    volumes:
      - state:/state
      - node2-password:/account:ro

  collector:
    <<: *role
    command: [collector]
    volumes:
      - state:/state
      - collector-password:/account:ro
      - ./results:/results

# A read-only mount. As a volume, `mine` without `./` would be taken for a volume's name.
secrets:
  files:
    file: ${POLARCOORD_FILES:-docker-compose.yml}

networks:
  default:
    internal: true

volumes:
  state:
  keys-password:
  node1-password:
  channel-password:
  node2-password:
  collector-password:
