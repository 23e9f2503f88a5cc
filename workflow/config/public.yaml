# Studies on public real data. Run them with `make public`, or with:
#   snakemake --configfile workflow/config/public.yaml
# The files that `data_dir` lacks are downloaded and derived first. See docs/public-data.md.
public_data:
  download: true
studies:
  pacific_2000:
    include: workflow/config/studies/pacific_2000.yaml
  barents_ices:
    include: workflow/config/studies/barents_ices.yaml
  moorea:
    include: workflow/config/studies/moorea.yaml
  georges_bank_survey:
    include: workflow/config/studies/georges_bank_survey.yaml
  albacore:
    include: workflow/config/studies/albacore.yaml
  atlantic_bigeye:
    include: workflow/config/studies/atlantic_bigeye.yaml
