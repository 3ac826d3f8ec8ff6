# Runbook links are relative to the top of the repository. Put the address where you publish docs/ in front of them.
groups:
  # wimwatch decides these itself, with a set false-alarm rate and with hysteresis, so they need no `for`.
  # `max by` keeps it to one alert if two servers show the same store.
  - name: wimwatch-lanes
    rules:
      - alert: WimBias
        expr: max by (station, lane, kind) (wimwatch_alert_active{kind="bias"}) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }} lane {{ $labels.lane }} weighs differently from the static scale"
          runbook_url: docs/alerts.md#bias

      - alert: WimAccuracy
        expr: max by (station, lane, kind) (wimwatch_alert_active{kind="accuracy"}) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.station }} lane {{ $labels.lane }} can no longer show its required accuracy"
          runbook_url: docs/alerts.md#accuracy

      - alert: WimTrafficDrift
        expr: max by (station, lane, kind) (wimwatch_alert_active{kind="traffic"}) > 0
        labels: {severity: warning}
        annotations:
          summary: "Ordinary traffic shows a change of scale at {{ $labels.station }} lane {{ $labels.lane }}"
          runbook_url: docs/alerts.md#traffic

      - alert: WimSensor
        expr: max by (station, lane, kind) (wimwatch_alert_active{kind="sensor"}) > 0
        labels: {severity: warning}
        annotations:
          summary: "A strip is dead, noisy or drifting at {{ $labels.station }} lane {{ $labels.lane }}"
          runbook_url: docs/alerts.md#sensor

      - alert: WimSilence
        expr: max by (station, lane, kind) (wimwatch_alert_active{kind="silence"}) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.station }} lane {{ $labels.lane }} has been silent for far longer than usual"
          runbook_url: docs/alerts.md#silence

  # Event time stands still when nothing arrives, so these need the wall clock.
  - name: wimwatch-feed
    rules:
      # Two hours outlast the night gaps of a quiet road; shorten them for a network. A lane whose clock is ahead is
      # left out, or it would hide the silence of all the others.
      - alert: WimFeedDead
        expr: time() - max(wimwatch_last_event_timestamp_seconds < time() + 600) > 2 * 3600
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "No lane has sent an event for {{ $value | humanizeDuration }}"
          runbook_url: docs/alerts.md#silence

      - alert: WimFeedMissing
        expr: absent(wimwatch_last_event_timestamp_seconds) and on () max(up{job="wimwatch"}) == 1
        for: 2h
        labels: {severity: warning}
        annotations:
          summary: wimwatch is running but has never had an event
          runbook_url: docs/operations.md#when-an-alert-fires

      - alert: WimClockAhead
        expr: max by (station) (wimwatch_last_event_timestamp_seconds) - time() > 600
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The clock of {{ $labels.station }} is {{ $value | humanizeDuration }} ahead"
          runbook_url: docs/operations.md#when-an-alert-fires

      - alert: WimEventsRefused
        expr: >
          sum(rate(wimwatch_events_total{outcome=~"rejected|late"}[30m])) / sum(rate(wimwatch_events_total[30m])) > 0.01
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of the events are rejected or late"
          runbook_url: docs/operations.md#when-an-alert-fires

      # References are so few that each one counts. The second half sees the first reject of its cause, which starts a
      # new series at 1 and so shows no increase.
      - alert: WimReferencesRejected
        expr: >
          sum(increase(wimwatch_rejects_total{kind="references"}[1h])) > 0
          or sum(
            wimwatch_rejects_total{kind="references"} > 0
            unless last_over_time(wimwatch_rejects_total{kind="references"}[1d] offset 1h)
          )
        labels: {severity: warning}
        annotations:
          summary: A static weighing was rejected in the last hour
          runbook_url: docs/operations.md#when-an-alert-fires

  - name: wimwatch-service
    rules:
      - alert: WimwatchDown
        expr: up{job=~"wimwatch(-worker)?"} == 0 or absent(up{job="wimwatch"})
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Prometheus cannot scrape {{ $labels.job }} {{ $labels.instance }}"
          runbook_url: docs/operations.md#when-an-alert-fires

      - alert: WimwatchMessagesLost
        expr: max(increase(wimwatch_lost_messages_total[1h])) > 0
        labels: {severity: critical}
        annotations:
          summary: Kafka deleted messages before they were read
          runbook_url: docs/operations.md#when-an-alert-fires

      - alert: WimwatchStalled
        expr: >
          sum by (job, instance) (wimwatch_consumer_lag_messages) > 0
          and sum by (job, instance) (increase(wimwatch_commit_seconds_count[5m])) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has messages waiting and commits nothing"
          runbook_url: docs/operations.md#when-an-alert-fires

      # A worker that keeps up holds well under a second of messages. A replay is behind too, but gains.
      - alert: WimwatchFallingBehind
        expr: >
          max by (topic, partition) (wimwatch_consumer_lag_messages) > 10000
          and max by (topic, partition) (deriv(wimwatch_consumer_lag_messages[10m])) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.topic }}/{{ $labels.partition }} is {{ $value }} messages behind, and losing ground"
          runbook_url: docs/operations.md#when-an-alert-fires

      # Workers commit one at a time, so one slow commit holds up all of them.
      - alert: WimwatchSlowCommits
        expr: >
          sum by (job, instance) (rate(wimwatch_commit_seconds_sum[10m]))
          / sum by (job, instance) (rate(wimwatch_commit_seconds_count[10m])) > 5
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "A commit of {{ $labels.instance }} takes {{ $value | humanizeDuration }} on average"
          runbook_url: docs/operations.md#when-an-alert-fires
