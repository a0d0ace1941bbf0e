# Alerts for a network of posts that Prometheus scrapes as the job "dvbfield".
# A post applies its own hysteresis and hold time, so its alarms need no `for` here.
groups:
  - name: dvbfield
    rules:
      - alert: DvbfieldInterference
        expr: dvbfield_alarm{kind="interference"} == 1
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.post }}: interference over the limit on {{ $labels.freq_mhz }} MHz"
      - alert: DvbfieldSignal
        expr: dvbfield_alarm{kind=~"under_emed|signal_lost|new_signal|unknown_identity|shoulders|frequency"} == 1
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.post }}: {{ $labels.kind }} on {{ $labels.freq_mhz }} MHz"
      - alert: DvbfieldFault
        expr: dvbfield_alarm{kind!~"interference|under_emed|signal_lost|new_signal|unknown_identity|shoulders|frequency"} == 1
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.post }} needs attention: {{ $labels.kind }}"
      - alert: DvbfieldNotMeasuring
        expr: dvbfield_reading_age_seconds > 300
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.post }} has taken no reading for five minutes"
      - alert: DvbfieldUnreachable
        expr: up{job="dvbfield"} == 0
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} has not answered for ten minutes"
      - alert: DvbfieldRestarting
        expr: resets(dvbfield_readings_total[1h]) > 3
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.post }} has restarted more than three times in an hour"
      - alert: DvbfieldClockUnconfirmed
        expr: dvbfield_clock_confirmed == 0
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: "Nothing confirms the time at {{ $labels.post }}"
      - alert: DvbfieldBrokerLost
        expr: dvbfield_mqtt_up == 0
        for: 1h
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.post }} cannot deliver its MQTT messages"
