apiVersion: 1
providers:
  - name: wimwatch
    type: file
    options:
      path: /var/lib/grafana/dashboards
