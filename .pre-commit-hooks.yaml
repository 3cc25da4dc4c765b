- id: metslint
  name: metslint
  description: Check the digitisation packages in this repository
  entry: metslint check --format short
  args: ["."]
  language: rust
  pass_filenames: false
  # Deleting an image breaks a package too, and gives the hook no file.
  always_run: true
