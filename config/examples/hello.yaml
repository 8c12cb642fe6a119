name: Say hello
description: Runs when the host starts. Try it by hand too, with "errand run examples/hello -p Name=you".
params:
  Name: world
triggers:
  - host.started
steps:
  - log: "Hello, {Name}! It is {Time} on {DayOfWeek}."
