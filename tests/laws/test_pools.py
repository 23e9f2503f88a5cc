"""The same mixture of fits, stated in several ways, gives the same pooled status."""

import numpy as np
from hypothesis import strategies as st
from support.laws.search import Warned, law
from support.laws.stocks import Answer, cases

from shoalcast.management.pooling import pool_table, pools

OTHERS = [{"production": "fox"}, {"series": {"cpue": {"sd": 0.2}}}, {"seed": 10}]
WEIGHTS = [(1, 1), (3, 1), (0.1, 0.7)]


@law(st.tuples(cases(["schaefer"]), st.sampled_from(OTHERS), st.sampled_from(WEIGHTS)), 1)
def test_order_units_and_parts_of_a_pool(drawn):
    case, other, (first, second) = drawn

    def table(**weighted):
        """Pool experiments, each given as its changes to the study and its weight."""
        experiments = {name: changes for name, (changes, _) in weighted.items()}
        given = {name: weight for name, (_, weight) in weighted.items()}
        weights = Answer(case.setting(experiments=experiments, pool=given)).study.pooled_fits()
        statuses = {
            fit: advice[bool(experiments[fit.partition("/")[0]])] for fit in sorted(weights)
        }
        (pool,) = pools(statuses, weights)
        if pool.pooled is None:
            raise Warned(pool.check.text)
        return pool_table([pool]).set_index("experiment").select_dtypes("number"), pool.check.status

    advice = {False: Answer(case).advice, True: Answer(case.setting(**other)).advice}
    usual, verdict = table(a=({}, first), b=(other, second))
    shares = np.array([first, second]) / (first + second)
    risks = usual.filter(regex="^p_")
    np.testing.assert_allclose(risks.loc["pooled"], shares @ risks.loc[["a", "b"]], atol=1e-12)

    for restated, its_verdict in (
        table(main=(other, second), z=({}, first)),
        table(a=({}, 1e3 * first / 7), b=(other, 1e3 * second / 7)),
        table(a=({}, first / 2), b=(other, second), c=({}, first / 2)),
    ):
        np.testing.assert_allclose(restated.loc["pooled"], usual.loc["pooled"], atol=1e-12)
        assert its_verdict == verdict
