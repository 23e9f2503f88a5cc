"""Files with bytes lost or changed."""

from hypothesis import strategies as st

damage = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.binary(max_size=4)), min_size=1, max_size=3
)


WINDOWS = ["utf-8-sig", "utf-16", "cp1252"]


def damaged(raw, changes):
    for where, dropped, inserted in changes:
        at = int(where * len(raw))
        raw = raw[:at] + inserted + raw[at + dropped :]
    return raw


def saved(path, raw):
    path.unlink(missing_ok=True)  # An earlier example may still have it mapped.
    path.write_bytes(raw)
    return path
