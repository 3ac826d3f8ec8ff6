# promtool test rules deploy/prometheus/rules.test.yml
rule_files: [rules.yml]
evaluation_interval: 1m

tests:
  - name: a bias fires at once, once for two servers, for its lane only, and clears
    interval: 1m
    input_series:
      - {series: 'wimwatch_alert_active{station="S1", lane="1", kind="bias", instance="a"}', values: 0 1 1 0}
      - {series: 'wimwatch_alert_active{station="S1", lane="1", kind="bias", instance="b"}', values: 0 1 1 0}
      - {series: 'wimwatch_alert_active{station="S2", lane="1", kind="bias", instance="a"}', values: 0x3}
    alert_rule_test:
      - {eval_time: 0m, alertname: WimBias, exp_alerts: []}
      - eval_time: 1m
        alertname: WimBias
        exp_alerts:
          - exp_labels: {station: S1, lane: "1", kind: bias, severity: critical}
            exp_annotations:
              summary: S1 lane 1 weighs differently from the static scale
              runbook_url: docs/alerts.md#bias
      - {eval_time: 1m, alertname: WimAccuracy, exp_alerts: []}
      - {eval_time: 3m, alertname: WimBias, exp_alerts: []}

  - name: each other kind has an alert of its own
    interval: 1m
    input_series:
      - {series: 'wimwatch_alert_active{station="S1", lane="1", kind="accuracy", instance="a"}', values: 1 0 0 0}
      - {series: 'wimwatch_alert_active{station="S1", lane="1", kind="traffic", instance="a"}', values: 0 1 0 0}
      - {series: 'wimwatch_alert_active{station="S1", lane="1", kind="sensor", instance="a"}', values: 0 0 1 0}
      - {series: 'wimwatch_alert_active{station="S1", lane="1", kind="silence", instance="a"}', values: 0 0 0 1}
    alert_rule_test:
      - eval_time: 0m
        alertname: WimAccuracy
        exp_alerts:
          - exp_labels: {station: S1, lane: "1", kind: accuracy, severity: critical}
            exp_annotations:
              summary: S1 lane 1 can no longer show its required accuracy
              runbook_url: docs/alerts.md#accuracy
      - eval_time: 1m
        alertname: WimTrafficDrift
        exp_alerts:
          - exp_labels: {station: S1, lane: "1", kind: traffic, severity: warning}
            exp_annotations:
              summary: Ordinary traffic shows a change of scale at S1 lane 1
              runbook_url: docs/alerts.md#traffic
      - eval_time: 2m
        alertname: WimSensor
        exp_alerts:
          - exp_labels: {station: S1, lane: "1", kind: sensor, severity: warning}
            exp_annotations:
              summary: A strip is dead, noisy or drifting at S1 lane 1
              runbook_url: docs/alerts.md#sensor
      - eval_time: 3m
        alertname: WimSilence
        exp_alerts:
          - exp_labels: {station: S1, lane: "1", kind: silence, severity: warning}
            exp_annotations:
              summary: S1 lane 1 has been silent for far longer than usual
              runbook_url: docs/alerts.md#silence
      - {eval_time: 0m, alertname: WimTrafficDrift, exp_alerts: []}
      - {eval_time: 0m, alertname: WimSensor, exp_alerts: []}
      - {eval_time: 0m, alertname: WimSilence, exp_alerts: []}

  - name: a dead feed fires, though one station's clock is ahead
    interval: 1m
    input_series:
      - {series: 'wimwatch_last_event_timestamp_seconds{station="S1", lane="1"}', values: 0x180}
      - {series: 'wimwatch_last_event_timestamp_seconds{station="S2", lane="1"}', values: 97200x180}
    alert_rule_test:
      - {eval_time: 2h, alertname: WimFeedDead, exp_alerts: []}
      - eval_time: 3h
        alertname: WimFeedDead
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: No lane has sent an event for 3h 0m 0s
              runbook_url: docs/alerts.md#silence
      - eval_time: 3h
        alertname: WimClockAhead
        exp_alerts:
          - exp_labels: {station: S2, severity: warning}
            exp_annotations:
              summary: The clock of S2 is 1d 0h 0m 0s ahead
              runbook_url: docs/operations.md#when-an-alert-fires

  - name: one live lane means that the feed is alive
    interval: 1m
    input_series:
      - {series: 'wimwatch_last_event_timestamp_seconds{station="S1", lane="1"}', values: 0x180}
      - {series: 'wimwatch_last_event_timestamp_seconds{station="S2", lane="1"}', values: 0+60x180}
      - {series: 'up{job="wimwatch", instance="a"}', values: 1x180}
    alert_rule_test:
      - {eval_time: 3h, alertname: WimFeedDead, exp_alerts: []}
      - {eval_time: 3h, alertname: WimFeedMissing, exp_alerts: []}
      - {eval_time: 3h, alertname: WimClockAhead, exp_alerts: []}
      - {eval_time: 3h, alertname: WimwatchDown, exp_alerts: []}

  - name: a server that never had an event says so
    interval: 1m
    input_series:
      - {series: 'up{job="wimwatch", instance="a"}', values: 1x180}
    alert_rule_test:
      - {eval_time: 1h, alertname: WimFeedMissing, exp_alerts: []}
      - eval_time: 3h
        alertname: WimFeedMissing
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: wimwatch is running but has never had an event
              runbook_url: docs/operations.md#when-an-alert-fires

  - name: a restart is quiet and an outage is not
    interval: 1m
    input_series:
      - {series: 'up{job="wimwatch", instance="a"}', values: 1x20}
      - {series: 'up{job="wimwatch-worker", instance="w"}', values: 1 0 1 1 0x10}
    alert_rule_test:
      - {eval_time: 1m, alertname: WimwatchDown, exp_alerts: []}
      - eval_time: 8m
        alertname: WimwatchDown
        exp_alerts:
          - exp_labels: {job: wimwatch-worker, instance: w, severity: critical}
            exp_annotations:
              summary: Prometheus cannot scrape wimwatch-worker w
              runbook_url: docs/operations.md#when-an-alert-fires

  - name: rejected and late events count together, and duplicates do not
    interval: 1m
    input_series:
      - {series: 'wimwatch_events_total{outcome="accepted"}', values: 0+480x120}
      - {series: 'wimwatch_events_total{outcome="duplicate"}', values: 0+500x120}
      - {series: 'wimwatch_events_total{outcome="rejected"}', values: 0+5x120}
      - {series: 'wimwatch_events_total{outcome="late"}', values: 0x60 15+15x59}
    alert_rule_test:
      - {eval_time: 1h, alertname: WimEventsRefused, exp_alerts: []}
      - eval_time: 2h
        alertname: WimEventsRefused
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: 2% of the events are rejected or late
              runbook_url: docs/operations.md#when-an-alert-fires

  - name: the first rejected reference fires, and so does a later one
    interval: 1m
    input_series:
      - {series: 'wimwatch_rejects_total{kind="references", cause="malformed"}', values: _x10 1x120 2x10}
    alert_rule_test:
      - {eval_time: 5m, alertname: WimReferencesRejected, exp_alerts: []}
      - eval_time: 15m
        alertname: WimReferencesRejected
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: A static weighing was rejected in the last hour
              runbook_url: docs/operations.md#when-an-alert-fires
      - {eval_time: 2h, alertname: WimReferencesRejected, exp_alerts: []}
      - eval_time: 135m
        alertname: WimReferencesRejected
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations:
              summary: A static weighing was rejected in the last hour
              runbook_url: docs/operations.md#when-an-alert-fires

  - name: lost messages fire
    interval: 1m
    input_series:
      - {series: 'wimwatch_lost_messages_total', values: 0x10 40x10}
    alert_rule_test:
      - {eval_time: 5m, alertname: WimwatchMessagesLost, exp_alerts: []}
      - eval_time: 15m
        alertname: WimwatchMessagesLost
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations:
              summary: Kafka deleted messages before they were read
              runbook_url: docs/operations.md#when-an-alert-fires

  - name: a stuck worker fires, and an idle one does not
    interval: 1m
    input_series:
      - {series: 'wimwatch_consumer_lag_messages{job="wimwatch-worker", instance="stuck", topic="wim.events", partition="0"}', values: 5x20}
      - {series: 'wimwatch_commit_seconds_count{job="wimwatch-worker", instance="stuck"}', values: 7x20}
      - {series: 'wimwatch_consumer_lag_messages{job="wimwatch-worker", instance="idle", topic="wim.events", partition="1"}', values: 0x20}
      - {series: 'wimwatch_commit_seconds_count{job="wimwatch-worker", instance="idle"}', values: 7x20}
    alert_rule_test:
      - eval_time: 15m
        alertname: WimwatchStalled
        exp_alerts:
          - exp_labels: {job: wimwatch-worker, instance: stuck, severity: critical}
            exp_annotations:
              summary: stuck has messages waiting and commits nothing
              runbook_url: docs/operations.md#when-an-alert-fires

  - name: a growing lag fires, and a replay does not
    interval: 1m
    input_series:
      - {series: 'wimwatch_consumer_lag_messages{job="wimwatch-worker", instance="a", topic="wim.events", partition="0"}', values: 20000+1000x30}
      - {series: 'wimwatch_consumer_lag_messages{job="wimwatch-worker", instance="a", topic="wim.events", partition="1"}', values: 900000-1000x30}
    alert_rule_test:
      - eval_time: 30m
        alertname: WimwatchFallingBehind
        exp_alerts:
          - exp_labels: {topic: wim.events, partition: "0", severity: warning}
            exp_annotations:
              summary: wim.events/0 is 50000 messages behind, and losing ground
              runbook_url: docs/operations.md#when-an-alert-fires

  - name: slow commits fire
    interval: 1m
    input_series:
      - {series: 'wimwatch_commit_seconds_count{job="wimwatch-worker", instance="a"}', values: 0+6x30}
      - {series: 'wimwatch_commit_seconds_sum{job="wimwatch-worker", instance="a"}', values: 0+48x30}
      - {series: 'wimwatch_commit_seconds_count{job="wimwatch-worker", instance="b"}', values: 0+300x30}
      - {series: 'wimwatch_commit_seconds_sum{job="wimwatch-worker", instance="b"}', values: 0+6x30}
    alert_rule_test:
      - eval_time: 30m
        alertname: WimwatchSlowCommits
        exp_alerts:
          - exp_labels: {job: wimwatch-worker, instance: a, severity: warning}
            exp_annotations:
              summary: A commit of a takes 8s on average
              runbook_url: docs/operations.md#when-an-alert-fires
