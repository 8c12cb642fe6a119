tests:
  - name: sends only yesterday's errors
    clock: 2030-03-01 07:00
    files:
      app.log: |
        2030-02-27 10:00 ERROR too old
        2030-02-28 11:00 INFO fine
        2030-02-28 12:00 ERROR disk slow
    standIns: [step: email.send]
    expect:
      calls: [email.send: { text: "2030-02-28 12:00 ERROR disk slow\n" }]

  - name: sends nothing on a good day
    files: { app.log: all is well }
    expect:
      result: no errors
