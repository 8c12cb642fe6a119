name: Tell me when a task fails
description: Mails the cause whenever another task fails or is cut off.
triggers:
  - task.finished: { status: [failed, interrupted] }
    as: Run
steps:
  - email.send:
      account: work
      to: admin@example.org
      subject: "{Run.task} {Run.status} on {ComputerName}"
      text: "{Run.error}{Eol}To go on from there: errand resume {Run.runId}"
    retry: { times: 5, delay: 5m }
