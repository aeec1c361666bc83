from tieline.agents.stopping import MAX_ROUNDS, AwardRule, ProvenGap, RoundsRule


def rounds_until_met(costs, gap, sets_prices=True, patience=3):
    rule = RoundsRule(gap, sets_prices, patience)
    for number, cost in enumerate(costs, 1):
        rule.record(cost)
        if rule.is_met():
            return number
    return None


def award_rule(bound=900, mixed=1000, cost=1100, searches=8, agents_search=False, suits_milp=False, accepted=0):
    return AwardRule(ProvenGap(accepted, bound), mixed, cost, searches, agents_search, lambda _: suits_milp)


def test_a_bound_only_rises():
    gap = ProvenGap()
    gap.tighten(99)
    gap.tighten(90)
    assert gap.is_within(100, 0.01)
    assert not gap.is_within(100, 0.009)


def test_a_gap_is_a_share_of_a_profit_too():
    assert ProvenGap(bound=-101).is_within(-100, 0.01)
    assert not ProvenGap(bound=-102).is_within(-100, 0.01)


def test_rounds_end_once_proven():
    assert rounds_until_met([1200, 1001, 1000.05, 1000], ProvenGap(bound=1000)) == 3


def test_price_rounds_use_a_fifth_of_the_accepted_gap_and_later_rounds_all_of_it():
    costs = [1200, 1040, 1005]
    assert rounds_until_met(costs, ProvenGap(0.05, 1000), sets_prices=True) == 3
    assert rounds_until_met(costs, ProvenGap(0.05, 1000), sets_prices=False) == 2


def test_rounds_end_when_their_patience_has_passed_without_a_gain():
    costs = [1200, *[1100] * 9]
    assert rounds_until_met(costs, ProvenGap(), patience=3) == 5
    assert rounds_until_met(costs, ProvenGap(), patience=6) == 8


def test_rounds_that_keep_gaining_end_at_the_limit():
    assert rounds_until_met(range(1000, 0, -1), ProvenGap()) == MAX_ROUNDS


def test_an_award_is_not_searched_once_proven():
    assert not award_rule().is_met()
    assert award_rule(bound=1099.9).is_met()
    assert award_rule(accepted=0.2).is_met()


def test_an_award_that_matches_the_mix_is_trusted_only_near_the_bound():
    assert award_rule(bound=996, cost=1000.1).is_met()
    assert not award_rule(bound=990, cost=1000.1).is_met()


def test_searches_go_on_while_they_gain_and_up_to_their_number():
    rule = award_rule(searches=2)
    rule.record(1080, is_exhausted=False)
    assert not rule.is_met()
    rule.record(1060, is_exhausted=False)
    assert rule.is_met()


def test_exact_agents_stop_at_the_first_failure_and_searching_ones_get_another_try():
    exact, searching = award_rule(), award_rule(agents_search=True)
    for rule in exact, searching:
        rule.record(1100, is_exhausted=True)
    assert (exact.is_met(), searching.is_met()) == (True, False)
    searching.record(1100, is_exhausted=True)
    assert searching.is_met()


def test_the_milp_takes_turns_for_as_long_as_the_pair_gains():
    rule, turns = award_rule(suits_milp=True), []
    for cost in 1100, 1050, 1050, 1050:
        assert not rule.is_met()
        rule.record(cost, is_exhausted=False)
        turns.append(rule.is_milps_turn)
    assert turns == [True, False, True, False]
    assert rule.is_met()
