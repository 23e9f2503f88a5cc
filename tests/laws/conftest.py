from support.laws.search import COUNTS


def pytest_terminal_summary(terminalreporter):
    if COUNTS:
        terminalreporter.write_line(
            f"Of {COUNTS.total()} generated studies, {COUNTS['obeyed']} obeyed their law, "
            f"{COUNTS['refused']} were refused, and {COUNTS['warned']} broke it with a warning."
        )
