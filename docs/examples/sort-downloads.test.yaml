tests:
  - name: moves old files of the known kinds
    clock: 2100-01-01
    files: { Downloads/a.JPG: a, Downloads/b.pdf: b, Downloads/c.iso: c }
    expect:
      files: { Downloads/Pictures/a.JPG: a, Downloads/Papers/b.pdf: b, Downloads/c.iso: c }

  - name: leaves fresh ones
    files: { Downloads/a.jpg: a }
    expect:
      files: { Downloads/a.jpg: a }
