from hypothesis import given, strategies as st

from navstream.codec.slots import MOST_DECODES, Slots, fits, has_joins


@st.composite
def graphs(draw):
    """Each frame has up to three earlier references. One with none is an I-frame."""
    count = draw(st.integers(1, 40))
    some_of = lambda n: st.lists(st.integers(0, n - 1), max_size=3, unique=True)  # noqa: E731
    return [(), *(tuple(draw(some_of(n))) for n in range(1, count))]


def slots_for(graph, count=8):
    return Slots(count, graph.__getitem__, {each for references in graph for each in references}.__contains__)


@given(graphs(), st.lists(st.integers(0, 39), max_size=60), st.integers(4, 8))
def test_each_frame_finds_its_references_in_the_slots_that_it_names(graph, wanted, count):
    slots, held = slots_for(graph, count), [None] * count
    for name in (n % len(graph) for n in wanted):
        if not fits(name, graph.__getitem__, count):
            continue
        decodes = slots.decodes_for(name)
        assert decodes[-1].name == name
        for each, reads, writes in decodes:
            assert tuple(held[slot] for slot in reads) == graph[each]
            if not reads and not writes:  # as a key frame does
                held = [each] * count
            elif writes is not None:
                held[writes] = each


def test_a_reference_that_is_still_held_is_not_decoded_again():
    slots = slots_for([(), (0,), (0, 1), (0, 1)])
    assert [decode.name for decode in slots.decodes_for(2)] == [0, 1, 2]
    assert [decode.name for decode in slots.decodes_for(3)] == [3]


def test_the_reference_used_longest_ago_gives_way_but_never_the_root():
    graph = [(), (0,), (0,), (0,), (1,), (2,), (3,)]
    slots = slots_for(graph, 3)
    counts = [len(slots.decodes_for(name)) for name in (4, 5, 4, 6, 4, 5)]
    assert counts == [3, 2, 1, 2, 1, 2]


def test_graphs_that_are_too_wide_or_too_deep_do_not_fit():
    wide = [(), (0,), (0,), (0,), (1, 2, 3)]
    assert fits(4, wide.__getitem__, 4) and not fits(4, wide.__getitem__, 3)
    chain = [(), *((n,) for n in range(MOST_DECODES))]
    assert fits(MOST_DECODES - 1, chain.__getitem__, 8) and not fits(MOST_DECODES, chain.__getitem__, 8)


def test_a_second_i_frame_spares_the_first_only_if_both_are_needed():
    graph = [(), (), (0, 1), (1,), (), (4,)]
    slots = slots_for(graph)
    assert slots.decodes_for(2) == [(0, (), 0), (1, (), 1), (2, (0, 1), None)]
    assert slots.decodes_for(3) == [(3, (1,), None)]
    assert slots.decodes_for(5) == [(4, (), 0), (5, (0,), None)]
    assert has_joins(dict(enumerate(graph))) and not has_joins({0: (), 1: (0,), 2: (), 3: (0, 1)})
