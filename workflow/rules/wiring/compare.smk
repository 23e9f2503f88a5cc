"""The inputs and orders of the rules in ../compare.smk."""


def transect_stage(function, block, *keys):
    def order(wildcards):
        estimator = getattr(settings_of(wildcards), block).estimator
        return problem_order(f"shoalcast.stages.transect:{function}", wildcards, estimator, (block, *keys))

    return order
