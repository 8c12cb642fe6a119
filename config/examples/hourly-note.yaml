name: Note the hour
description: Logs a line on the hour, on working days. See it with "errand logs examples/hourly-note".
triggers:
  - schedule: { cron: "0 8-18 * * mon-fri" }
steps:
  - log: "Still here at {Time}"
