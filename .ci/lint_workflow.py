"""`snakemake --lint`, but for its wish for a conda environment in each rule.

Jobs must run the same shoalcast that planned them, so all rules use the active environment.
"""

import re
import subprocess
import sys

ALLOWED = "Specify a conda environment or container for each rule"

done = subprocess.run([sys.executable, "-m", "snakemake", "--lint"], capture_output=True, text=True)
said = done.stdout + done.stderr
sections = said.split("Lints for ")[1:]
found = [
    f"{section.splitlines()[0]} {title}"
    for section in sections
    for title in re.findall(r"^    \* (.*):$", section, re.MULTILINE)
    if not title.startswith(ALLOWED)
]
if done.returncode and (ALLOWED not in said or "Traceback" in said):
    sys.exit(said)
sys.exit("\n".join(found) or 0)
