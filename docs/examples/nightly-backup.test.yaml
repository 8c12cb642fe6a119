tests:
  - name: packs all below the folder
    clock: 2020-03-01 02:30
    secrets: { backup: correct horse }
    files: { Documents/a.txt: a, Documents/tax/b.txt: b }
    expect:
      files: { Backups/documents-2020-03-01.zip: "" }
      log: [Packed 2 files]
