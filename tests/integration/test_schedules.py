"""Random schedules of faults. `tests/schedules.py 10000` runs more of the same."""

import schedules
from support import SANITIZED


def test_none_is_wrong_in_silence_and_few_are_wrong_at_all():
    verdicts = schedules.judge_all(20 if SANITIZED else 240)
    assert {verdict.problem for verdict in verdicts} == {"clock", "average"}
    wrong = [verdict for verdict in verdicts if verdict.wrong]
    assert [verdict for verdict in wrong if not verdict.warnings] == []
    assert len(wrong) <= schedules.MOST_WRONG * len(verdicts), wrong
    assert sum(bool(verdict.warnings) for verdict in verdicts) <= 0.02 * len(verdicts), "most stay quiet"
    assert max(verdict.excursion for verdict in verdicts) < 2
