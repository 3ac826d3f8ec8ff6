# A whole installation on one machine, fed by a simulated station:
#
#     WIMWATCH_DB_PASSWORD=... docker compose -f deploy/compose.yaml up --build
#
# Every port is published on the loopback interface only, because nothing here asks for a login.

x-wimwatch: &wimwatch
  build:
    context: ..
    dockerfile: deploy/Dockerfile
  init: true
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  environment:
    WIMWATCH_STORE: postgresql://wimwatch@postgres/wimwatch
    PGPASSWORD: ${WIMWATCH_DB_PASSWORD:?choose a password for the database}

x-ready: &ready
  test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:10323/readyz', timeout=5)"]
  interval: 10s
  start_period: 60s

services:
  worker:
    <<: *wimwatch
    command: [run, --kafka, "kafka:9092", --listen, "0.0.0.0:10323", --log-format, json]
    deploy:
      replicas: 2
    healthcheck: *ready
    depends_on:
      postgres: {condition: service_healthy}
      topics: {condition: service_completed_successfully}

  serve:
    <<: *wimwatch
    command: [serve, --listen, "0.0.0.0:10323"]
    ports: ["127.0.0.1:10323:10323"]
    healthcheck: *ready
    depends_on:
      worker: {condition: service_healthy}

  station:
    <<: *wimwatch
    command: [simulate, --kafka, "kafka:9092", --live]
    environment: {}
    depends_on:
      topics: {condition: service_completed_successfully}

  kafka:
    image: apache/kafka:4.1.1
    restart: unless-stopped
    ports: ["127.0.0.1:9094:9094"]
    volumes: ["kafka:/var/lib/kafka/data"]
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_LISTENERS: INSIDE://:9092,CONTROLLER://:9093,OUTSIDE://:9094
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:9092,OUTSIDE://127.0.0.1:9094
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT,OUTSIDE:PLAINTEXT
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR: "1"
      KAFKA_TRANSACTION_STATE_LOG_MIN_ISR: "1"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-topics.sh, --bootstrap-server, "kafka:9092", --list]
      interval: 15s
      start_period: 60s

  topics:
    image: apache/kafka:4.1.1
    entrypoint: [sh, -ec]
    command:
      - |
        create="/opt/kafka/bin/kafka-topics.sh --bootstrap-server kafka:9092 --create --if-not-exists"
        $$create --topic wim.events --partitions 12
        $$create --topic wim.records --partitions 12
        $$create --topic wim.references --partitions 1
    depends_on:
      kafka: {condition: service_healthy}

  postgres:
    image: postgres:17
    restart: unless-stopped
    volumes: ["postgres:/var/lib/postgresql/data"]
    environment:
      POSTGRES_USER: wimwatch
      POSTGRES_PASSWORD: ${WIMWATCH_DB_PASSWORD:?choose a password for the database}
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, wimwatch]
      interval: 5s
      start_period: 30s

  prometheus:
    image: prom/prometheus:v3.5.0
    restart: unless-stopped
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./prometheus:/etc/prometheus:ro", "prometheus:/prometheus"]

  alertmanager:
    image: prom/alertmanager:v0.28.1
    restart: unless-stopped
    ports: ["127.0.0.1:9093:9093"]
    volumes: ["./alertmanager:/etc/alertmanager:ro", "alertmanager:/alertmanager"]

  grafana:
    image: grafana/grafana:12.1.1
    restart: unless-stopped
    ports: ["127.0.0.1:3000:3000"]
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_ANONYMOUS_ORG_ROLE: Viewer
      GF_SECURITY_DISABLE_INITIAL_ADMIN_CREATION: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/var/lib/grafana/dashboards:ro

volumes:
  kafka:
  postgres:
  prometheus:
  alertmanager:
