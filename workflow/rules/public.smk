"""The public data, where the config has `public_data`. Include this after the other rules."""

from shoalcast.public import wiring as public_wiring

PUBLIC_PROJECT = public_wiring.project_of(CONFIG)

public_wiring.wait_for_public_files(workflow.rules, STAGE_SCRIPT, PUBLIC_PROJECT)

for public_job in public_wiring.public_jobs(PUBLIC_PROJECT):

    rule:
        """Download one source's files, or derive files from those that were downloaded."""
        name:
            public_job.name
        input:
            public_job.inputs,
        output:
            **public_job.outputs,
        log:
            public_job.log,
        params:
            plan=public_job.plan,
        localrule: public_job.downloads  # A cluster's nodes often have no internet access.
        script:
            STAGE_SCRIPT


if PUBLIC_PROJECT.public_data:

    rule public_data:
        """Get every public file, and run no study."""
        input:
            public_wiring.public_files(PUBLIC_PROJECT),
