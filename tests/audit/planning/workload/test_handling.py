"""The mean work of a sample, against every sample that there could be."""

from itertools import combinations
from statistics import mean

import pytest

from audit.planning.workload.handling import Stack, expected_handling

STACKS = [Stack("Hall", "Ada", 7, 7), Stack("Hall", "Bo", 2, 2), Stack("School", "Ada", 4, 4)]


@pytest.mark.parametrize("bundle_size", [None, 1, 3, 50])
@pytest.mark.parametrize("sample", [1, 4, 13])
def test_the_mean_is_that_of_brute_force(sample, bundle_size):
    size = bundle_size or 99
    papers = [(s.batch, s.pile, *divmod(n, size)) for s in STACKS for n in range(s.papers)]
    batches, handled = [], []
    for drawn in combinations(papers, sample):
        batches.append(len({paper[0] for paper in drawn}))
        handled.append(sum(any(d[:3] == p[:3] and d[3] >= p[3] for d in drawn) for p in papers))
    found = expected_handling(STACKS, sample, bundle_size)
    assert found.batches_opened == pytest.approx(mean(batches))
    assert found.papers_handled == pytest.approx(mean(handled))


def test_bundles_are_of_no_help_to_a_search_by_id():
    """One draw of 100 papers lies at 50.5 on average, and at 5.5 in bundles of 10."""
    for by_id, expected in ((True, 50.5), (False, 5.5)):
        found = expected_handling([Stack("B", "", 100, 100, by_id)], 1, 10)
        assert found.papers_handled == pytest.approx(expected)
