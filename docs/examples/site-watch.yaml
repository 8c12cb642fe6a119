name: Watch a site
description: Mails once when a site goes down, and once when it is back.
triggers:
  - every: 5m
vars:
  State: up
steps:
  - try:
      - http.request: https://example.org/health
        retry: { times: 2, delay: 30s }
    catch:
      - set: { name: State, value: down }
  - if: "{State} <> {SiteState}" # errand var set SiteState up
    then:
      - email.send: { account: work, to: admin@example.org, subject: "The site is {State}" }
      - set: { name: SiteState, value: "{State}", scope: global }
