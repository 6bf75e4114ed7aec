global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - whittled.rules.yml

scrape_configs:
  # The daemons' own metrics: one entry a cell. The alerts and the dashboard go by this job name and the cell label.
  - job_name: whittled
    static_configs:
      - targets: ['127.0.0.1:8642']
        labels: {cell: default}

  # The nodes' readings: one URL a cell. Each scrape is a query, so the daemon learns to have a fresh reading for it.
  - job_name: whittled-readings
    http_sd_configs:
      - url: http://127.0.0.1:8642/sd
        refresh_interval: 1m
