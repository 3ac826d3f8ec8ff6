# Alerts show at Alertmanager's own page. To be told of them, give each receiver a way to reach you, such as:
#
#   - name: metrology
#     webhook_configs:
#       - url: https://hooks.example.org/wimwatch
receivers:
  - name: metrology # what a lane weighs
  - name: operations # whether data flows

route:
  receiver: operations
  group_by: [alertname]
  group_wait: 30s
  repeat_interval: 4h
  routes:
    # A drift takes days to mend, so once a day is reminder enough.
    - matchers: ['kind =~ "bias|traffic|sensor|accuracy"']
      receiver: metrology
      group_by: [station]
      repeat_interval: 24h

inhibit_rules:
  # When the whole feed is dead, each lane's silence is no news.
  - source_matchers: ['alertname = "WimFeedDead"']
    target_matchers: ['kind = "silence"']
  # The references have confirmed what the traffic suggested.
  - source_matchers: ['kind = "bias"']
    target_matchers: ['kind = "traffic"']
    equal: [station, lane]
