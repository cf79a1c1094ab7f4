global:
  scrape_interval: 5s

scrape_configs:
  - job_name: weir
    authorization: {credentials_file: /run/secrets/weir_read}
    static_configs:
      - targets: ["weir:7080"]
