from gait_intent_ros.signals.deadlines import Freshness

MS = 1_000_000


def test_nothing_is_fresh_before_the_first_arrival():
    assert not Freshness(75 * MS).is_fresh(1)


def test_the_age_on_arrival_counts_toward_the_timeout():
    watch = Freshness(75 * MS)
    assert watch.note(newest_ns=1000 * MS, now_ns=1030 * MS, steady_ns=5000 * MS)
    assert watch.is_fresh(5045 * MS)
    assert not watch.is_fresh(5046 * MS)
    assert watch.stale_since_ns == 1075 * MS


def test_late_input_is_fed_in_but_does_not_count_as_fresh():
    watch = Freshness(75 * MS)
    assert watch.note(1000 * MS, 1200 * MS, 5000 * MS)
    assert not watch.is_fresh(5000 * MS)


def test_input_far_in_the_past_or_future_is_skipped():
    watch = Freshness(75 * MS)
    assert not watch.note(1000 * MS, 3000 * MS, 5000 * MS)
    assert not watch.note(9000 * MS, 3000 * MS, 5000 * MS)
    assert not watch.is_fresh(5000 * MS)
