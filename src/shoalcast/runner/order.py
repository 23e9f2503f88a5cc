"""What Snakemake tells one job, as plain values that can go to another process."""

import json
from dataclasses import dataclass, field
from typing import Any, Self


@dataclass(frozen=True)
class Order:
    rule: str
    plan: dict[str, Any]
    wildcards: dict[str, str]
    inputs: dict[str, list[str]]
    input_files: list[str]
    """All of them in Snakemake's order, which the record keeps."""
    outputs: dict[str, str]
    log: str
    threads: int
    analyses: dict[str, Any] = field(default_factory=dict)
    """Settings of later jobs, which this one only checks. A change to them does not rerun it."""

    @classmethod
    def of(cls, snakemake: Any) -> Self:
        """From the object that Snakemake gives to scripts."""
        return cls(
            rule=snakemake.rule,
            plan=json.loads(snakemake.params.plan),
            wildcards={name: str(value) for name, value in snakemake.wildcards.items()},
            inputs={
                name: [str(path) for path in ([paths] if isinstance(paths, str) else paths)]
                for name, paths in snakemake.input.items()
            },
            input_files=[str(path) for path in snakemake.input],
            outputs={name: str(path) for name, path in snakemake.output.items()},
            log=str(snakemake.log[0]),
            threads=snakemake.threads,
            analyses=json.loads(snakemake.params.get("analyses", "{}")),
        )
