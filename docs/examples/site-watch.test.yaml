tests:
  - name: mails when it goes down
    globals: { SiteState: up }
    standIns: [{ step: http.request, error: no answer }, step: email.send]
    expect:
      calls: [email.send: { subject: The site is down }]
      vars: { SiteState: down }

  - name: stays quiet over one lost request
    globals: { SiteState: up }
    standIns: [{ step: http.request, error: no answer, times: 1 }, step: http.request]
    expect:
      notCalled: [email.send]
