# Who is told of the alerts in prometheus-rules.yml. Put your own mail server and addresses in place of example.org.
global:
  smtp_smarthost: mail.example.org:587
  smtp_from: dvbfield@example.org
  smtp_auth_username: dvbfield
  smtp_auth_password_file: /etc/prometheus/smtp.password

# One cause often reaches many posts, as a lift in propagation or a failed VPN does.
# So alerts are grouped by what happened and not by post, and a thousand posts make one mail.
route:
  receiver: maintenance
  group_by: [alertname, kind]
  group_wait: 5m
  group_interval: 1h
  repeat_interval: 24h
  routes:
    - matchers: ['alertname = "DvbfieldInterference"']
      receiver: spectrum
      group_by: [alertname, freq_mhz]
      group_wait: 2m
      group_interval: 15m
      repeat_interval: 12h
    - matchers: ['alertname = "DvbfieldSignal"']
      receiver: spectrum
      group_by: [alertname, kind, freq_mhz]
    - matchers: ['severity = "critical"']
      group_wait: 2m
      group_interval: 15m
      repeat_interval: 4h

# A post that does not answer has no label `post`, and two posts may share a name, so this goes by the address.
inhibit_rules:
  - source_matchers: ['alertname = "DvbfieldUnreachable"']
    target_matchers: ['alertname =~ "Dvbfield.+"', 'alertname != "DvbfieldUnreachable"']
    equal: [instance]

# No mail says "resolved": a post's alerts also end when it stops answering, while the interference may go on.
receivers:
  - name: spectrum
    email_configs:
      - to: spectrum@example.org
        send_resolved: false
  - name: maintenance
    email_configs:
      - to: maintenance@example.org
        send_resolved: false
