apiVersion: 1
datasources:
  - name: Prometheus
    # The dashboard's panels name this uid.
    uid: wimwatch-prometheus
    type: prometheus
    access: proxy
    url: http://prometheus:9090
    isDefault: true
