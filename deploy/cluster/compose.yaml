# Three nodes, one broker, and a single weir in front for senders that do not speak Kafka.
#
#   export WEIR_ADMIN=$(openssl rand -hex 32)
#   docker compose up --build --detach
#   weir demo --print --count 100000 | nc -N 127.0.0.1 5140
#   docker compose exec weir-2 weir query "SELECT * FROM traffic"
#   docker compose kill weir-3 && docker compose exec weir-1 weir status
#
# The first node's console is at http://127.0.0.1:7080. One broker is a single point of failure, so in
# earnest give the nodes the brokers that you have.
name: weir-cluster

x-node: &node
  build: ../..
  restart: unless-stopped
  stop_grace_period: 30s
  volumes: ["./weir.yaml:/etc/weir/weir.yaml:ro"]
  depends_on:
    topic: {condition: service_completed_successfully}

x-tokens: &tokens
  WEIR_ADMIN: ${WEIR_ADMIN:?set it to a token}
  WEIR_TOKEN: ${WEIR_ADMIN}

services:
  kafka:
    image: apache/kafka:4.1.0
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: PLAINTEXT://:9092,CONTROLLER://:9093
      KAFKA_ADVERTISED_LISTENERS: PLAINTEXT://kafka:9092
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@kafka:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"

  topic:
    image: apache/kafka:4.1.0
    depends_on: [kafka]
    command: >-
      /opt/kafka/bin/kafka-topics.sh --bootstrap-server kafka:9092
      --create --if-not-exists --topic logs --partitions 6

  weir-1:
    <<: *node
    environment: {<<: *tokens, WEIR_NODE: weir-1}
    ports: ["127.0.0.1:7080:7080"]
  weir-2:
    <<: *node
    environment: {<<: *tokens, WEIR_NODE: weir-2}
  weir-3:
    <<: *node
    environment: {<<: *tokens, WEIR_NODE: weir-3}

  front:
    <<: *node
    volumes: ["./front.yaml:/etc/weir/weir.yaml:ro"]
    ports: ["127.0.0.1:5140:5140"]
