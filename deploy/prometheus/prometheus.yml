# For compose.yaml. Elsewhere, change the targets and keep the job names, which the rules use.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [rules.yml]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  # The lanes, from one `wimwatch serve`, or from `wimwatch run --listen` on SQLite.
  - job_name: wimwatch
    static_configs:
      - targets: ["serve:10323"]

  # Lag and commit time, from each worker on PostgreSQL.
  - job_name: wimwatch-worker
    dns_sd_configs:
      - names: [worker]
        type: A
        port: 10323
