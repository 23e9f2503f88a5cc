# The default studies. They generate their own inputs, so every result is marked as synthetic.
# Keys beside `include` change the included file's. See docs/configuration.md.
studies:
  georges_bank:
    include: workflow/config/studies/georges_bank.yaml
