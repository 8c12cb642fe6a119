tests:
  - name: names the cause and the way on
    params: { Run: { task: backup, status: failed, error: the disk is full, runId: 12 } }
    standIns: [step: email.send]
    expect:
      calls:
        - email.send: { text: "the disk is full\nTo go on from there: errand resume 12" }
