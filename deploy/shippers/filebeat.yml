# For an input with `protocol: beats`.
filebeat.inputs:
  - {type: filestream, id: app, paths: [/var/log/app/*.log]}
output.logstash:
  hosts: ["127.0.0.1:5044"]
