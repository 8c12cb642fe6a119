name: Digest of a log
description: Each morning, mails yesterday's error lines of a log file.
triggers:
  - schedule: "0 7 * * *"
vars:
  Lines: ""
steps:
  - regex.each: { file: ~/app.log, pattern: "(?m)^{DateIncDays(-1)} \\S+ ERROR (.*)$" }
    as: Error
    do:
      - set: { name: Lines, value: "{Lines}{Error}{Eol}" }
  - if: "{Lines} = ''"
    then:
      - exit: no errors
  - email.send: { account: work, to: admin@example.org, subject: Errors, text: "{Lines}" }
