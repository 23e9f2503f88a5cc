# The default studies. They generate their own inputs, so every result is marked as synthetic.
# Keys next to `include` change the settings of the included file. See docs/configuration.md.
studies:
  pacific:
    include: workflow/config/studies/pacific.yaml
  barents:
    include: workflow/config/studies/barents.yaml
  predator_prey:
    include: workflow/config/studies/predator_prey.yaml
  chemostat:
    include: workflow/config/studies/chemostat.yaml
  reef:
    include: workflow/config/studies/reef.yaml
  georges_bank:
    include: workflow/config/studies/georges_bank.yaml
